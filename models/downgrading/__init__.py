"""Bit-rate downgrading on an overloaded link (Fricker, Guillemin, Robert and Thompson)."""
