"""What the columns of a sheet hold: their names, texts, dates and times."""
