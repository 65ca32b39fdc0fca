"""How a position rounds."""

import pytest

from curbstone.order_entry.views.accounts.position import Position
from curbstone.order_entry.views.accounts.view import PositionView


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("cost", "released"), [(5, 2), (7, 4)])
def test_half_a_millionth_goes_to_the_even_one_and_is_not_lost(sign, cost, released):
    position = Position("A", "XYZ", 2 * sign, cost * sign)
    assert position.average_price() == released
    position.trade(-sign, 10)
    assert (position.cost, position.realized) == (sign * (cost - released), sign * (10 - released))
    position.trade(-sign, 10)
    assert (position.quantity, position.cost, position.realized) == (0, 0, sign * (20 - cost))


def test_a_split_of_a_security_with_no_price_closes_the_fraction_at_cost():
    position = Position("A", "XYZ", 3, 90)
    position.split(1, 2, 0)
    assert (position.quantity, position.cost, position.realized) == (1, 60, 0)


def test_the_largest_trade_is_exact():
    position = Position("A", "XYZ")
    position.trade(-(10**12), 1)
    assert PositionView.of(position, "999999999.000002").unrealized_pnl == "-999999999000001000000.00"
