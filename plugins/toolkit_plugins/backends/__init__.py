"""The backends, which turn block lengths into measures.

Each has a folder that is named as users name it. `shared` holds what the three that simulate have in common.
"""
