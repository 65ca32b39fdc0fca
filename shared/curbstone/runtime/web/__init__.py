"""The HTTP and WebSocket serving that every service shares."""
