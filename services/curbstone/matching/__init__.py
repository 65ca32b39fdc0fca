"""The matching service, which is the only writer of each order book."""
