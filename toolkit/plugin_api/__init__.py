"""What a plugin's author writes against: protocols, base classes and hooks."""
