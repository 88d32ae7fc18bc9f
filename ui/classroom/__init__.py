"""The classroom: lessons, animations, and links for a class to scan."""
