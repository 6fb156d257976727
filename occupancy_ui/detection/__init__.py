"""The Cumulative detection page: the visits that find a species, or show that it is absent."""
