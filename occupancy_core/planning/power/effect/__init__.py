"""Would a survey show a difference between habitats, or a gradient, and what is the cheapest?"""
