"""Layers of settings become one checked request. Here, and only here, settings are dictionaries."""
