"""The trend and the turnover of a survey with several seasons, on the Analysis page."""
