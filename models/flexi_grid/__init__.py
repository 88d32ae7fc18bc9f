"""Flexi-grid spectrum allocation (Erreygers, Rottondi, Verticale and De Bock)."""
