"""Mathematics on arrays. Nothing here knows a model."""
