"""The screens. Each module has the `ROUTES` of one, and `server.py` gathers them."""
