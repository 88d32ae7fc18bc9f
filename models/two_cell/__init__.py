"""Routing between two cells that overlap (van Leeuwaarden, Aalto and Virtamo)."""
