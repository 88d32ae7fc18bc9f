"""The page /plan, which sizes every group of an export. `assets/plan.js` drives it."""
