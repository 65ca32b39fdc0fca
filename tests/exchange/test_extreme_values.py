"""An extreme value is refused in words or applied, and nothing else is raised."""

import random
from contextlib import suppress

import pytest

from curbstone.exchange import Exchange, InvalidMessage
from tools.simulate.flows import Everything


def extreme(name, value, chance):
    if name in ("time", "expires"):
        return chance.choice(["0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59", "1970-01-01T00:00:00Z"])
    if isinstance(value, list):
        return [with_extremes(each, chance) for each in value]
    if type(value) is int:
        return chance.choice([0, 1, 999_999, 25_000_000, 10**12, 2**63])
    if isinstance(value, str) and "." in value:
        return chance.choice(["0", "0.0001", "0.000001", "0.9999", "1", "999999999", "999999999.99", "1." + "1" * 20])
    return value


def with_extremes(fields, chance):
    if not isinstance(fields, dict):
        return fields
    return {name: extreme(name, value, chance) if chance.random() < 0.08 else value for name, value in fields.items()}


@pytest.mark.parametrize("seed", range(25))
def test_extreme_values_never_stop_the_cores(seed):
    exchange, chance, events = Exchange("legacy"), random.Random(seed), []
    for command in Everything(seed).days(2, 240):
        with suppress(InvalidMessage):
            events += exchange.send(command if command["type"] == "list" else with_extremes(command, chance))
    assert {"accepted", "rejected"} <= {event["type"] for event in events}
