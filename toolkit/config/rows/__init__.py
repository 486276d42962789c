"""From `vary`, `rows` and `strategies` to each row's settings and label."""
