"""Calling a cost model, and finding out what it does not say of itself."""
