"""Files that a user opens: the panel of measured traffic, and the plan."""
