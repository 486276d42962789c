"""The plugin boundary: protocols, hooks, the registry, and the checks on what plugins return."""
