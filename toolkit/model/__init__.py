"""The day, its schedule and its measures: frozen values, checked when built."""
