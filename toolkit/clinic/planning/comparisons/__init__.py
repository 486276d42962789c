"""What a recommended template is set beside: other templates, other balances and other habits."""
