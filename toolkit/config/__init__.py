"""Layers of settings become one checked request. Here, and only here, settings are dictionaries.

A setting is declared on the class that holds it: `Problem` in model/problem.py, `RunSettings` in
simulation/settings.py, `StudySettings` in request.py, or a task's own subclass of `RunSettings`.
"""
