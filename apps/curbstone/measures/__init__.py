"""The measures of trading that a backtest, a comparison and an export share."""
