"""The report, and the parts that it shares with the pages."""
