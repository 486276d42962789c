"""From a visit log to templates: the fit, the backtest and the trade-off."""
