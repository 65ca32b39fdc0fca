"""Rule 72: who gets an incoming order's shares at one price.

The setter, parity, reserve orders, g-Quotes and self-trade prevention are here, with the quote that they depend on.
Which prices an order reaches is decided above, in `continuous`.
"""
