"""How much searching shows that a species is absent from a site."""
