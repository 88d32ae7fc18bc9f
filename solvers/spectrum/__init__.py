"""Routing and spectrum assignment, simulated on 64-bit words."""
