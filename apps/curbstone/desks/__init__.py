"""A `Strategy` and what stands behind it, for a user's backtest and for a simulated market's own members."""
