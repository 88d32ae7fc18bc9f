"""Flow couplings in lines with blocking, and in more general networks (Leskelä)."""
