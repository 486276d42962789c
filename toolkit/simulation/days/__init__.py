"""The ways to draw days. What they draw is part of what a seed means."""
