"""`backtest`: replay a table, and score what would have been said against what was reported later."""
