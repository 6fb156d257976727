"""The chance that a survey shows a change or an effect."""
