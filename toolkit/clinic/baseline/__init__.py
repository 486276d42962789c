"""Today's practice, which every template is set beside."""
