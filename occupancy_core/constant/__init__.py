"""A constant ψ and p: counts, estimators, profile and exact outcomes."""
