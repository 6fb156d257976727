"""The Home page: a picture of the idea, the questions, and the worked examples."""
