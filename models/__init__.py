"""One package per model: its parameters, its chain or formulas, and its studies."""
