"""A throwaway exchange for test suites."""

from curbstone.testing.exchange import ThrowawayExchange, start_exchange

__all__ = ["ThrowawayExchange", "start_exchange"]
