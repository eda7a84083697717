"""Best-response oracles, and the searches behind them."""
