"""The booking rules: what each says, keeping to them, and finding those that clash."""
