"""Solving in the background: who waits for what, and the processes that do the work."""
