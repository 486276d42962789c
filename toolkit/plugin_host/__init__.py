"""The registry of plugins, and the checks on all that they return."""
