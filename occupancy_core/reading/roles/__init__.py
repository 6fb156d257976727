"""What each column is for: the site, the season, a visit or a covariate."""
