"""The WebSocket that carries market data and a member's own orders, live and resumed."""
