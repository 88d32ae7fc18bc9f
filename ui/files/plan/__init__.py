"""The page /plan, which sizes every group of an export. `assets/files/plan.js` drives it."""
