"""Sizing every group of an export, and checking the advice against its own calls."""
