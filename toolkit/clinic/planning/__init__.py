"""Making a template for a day or a week, and testing it."""
