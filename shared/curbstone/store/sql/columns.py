"""Shorthand for declaring columns."""

from typing import Any

import sqlalchemy as sa

# Both databases compare this type byte by byte, which is the order in which Python compares strings.
ORDERED_TEXT = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def keys(**types: Any) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, primary_key=True, autoincrement=False) for name, kind in types.items()]


def required(**types: Any) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name, kind in types.items()]
