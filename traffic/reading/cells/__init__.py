"""Numbers, durations, times and units from the text of cells."""
