"""Runs the example's tests, with its fixture, as part of the suite."""

from examples.test_with_an_exchange import *  # noqa: F403
