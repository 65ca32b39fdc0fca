"""Checks whether an order may enter, change or be cancelled.

Each check returns a `Refusal` or None. The closing freeze is here because its effect is to refuse orders.
"""
