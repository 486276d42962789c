"""Many runs: their settings, their rows, resuming, and results.json."""
