"""A member's client for the REST and WebSocket API."""

from curbstone.client.answers import ApiError, Fill, Order
from curbstone.client.asynchronous import AsyncClient
from curbstone.client.blocking import Client
from curbstone.messages.local_book import LocalBook

__all__ = ["ApiError", "AsyncClient", "Client", "Fill", "LocalBook", "Order"]
