"""The settings of the Likelihood surface page."""
