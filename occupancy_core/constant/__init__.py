"""A constant ψ and p: counts, estimators, profile, surface and exact outcomes."""
