"""The search for the highest likelihood, for a batch of surveys at once."""
