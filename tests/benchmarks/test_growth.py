"""The growth benchmark measures what it says it does."""

import pytest

from benchmarks.growth import CORES, Cores
from benchmarks.resting_orders import KINDS, Kind


@pytest.mark.parametrize("many_prices", [False, True])
@pytest.mark.parametrize("name", KINDS)
def test_each_kind_rests_while_the_inside_trades(name, many_prices):
    cores = Cores(KINDS[name])
    cores.rest(10, many_prices, seconds=600)
    assert (cores.resting, len(cores.trade(2))) == (10, len(CORES))


def test_orders_that_move_when_they_should_not_stop_the_benchmark():
    cores = Cores(Kind(KINDS["moving_pegs"].command))
    cores.rest(10, False, seconds=600)
    with pytest.raises(RuntimeError, match="did not move as their kind says"):
        cores.trade(1)
