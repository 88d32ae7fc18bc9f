"""From calls or intervals to the busy hour and its load, with intervals and warnings."""
