"""One search by one strategy, within the budget of the host, which also checks what it returns."""
