"""A member's client for the REST and WebSocket API."""

from curbstone.client.member import ApiError, Client, Fill, Order

__all__ = ["ApiError", "Client", "Fill", "Order"]
