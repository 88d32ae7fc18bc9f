"""From the bytes of an export to calls or intervals, or to one question about them."""
