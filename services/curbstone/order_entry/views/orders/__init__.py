"""Members' orders: the routes that take them, the view of each order, and the answer to each command."""
