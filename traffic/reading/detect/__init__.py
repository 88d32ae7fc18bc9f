"""Proposing a layout for a table, or one question. What the given layout settles is left alone."""
