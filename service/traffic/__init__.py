"""From a file of measured traffic to its busy hour and load."""
