"""The HTTP side: the API, the guards around every route, and the production server."""
