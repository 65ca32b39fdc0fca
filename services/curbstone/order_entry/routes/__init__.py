"""The REST and WebSocket routes, by who uses them."""
