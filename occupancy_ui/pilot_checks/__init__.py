"""Two checks of a pilot, which the Analysis page draws: visit length, and uneven detection."""
