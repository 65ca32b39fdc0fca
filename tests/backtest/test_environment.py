"""The Gymnasium environment."""

import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env

from curbstone.backtest import Recording, SimulatedMarket
from curbstone.backtest.environment import ExecutionEnv
from tests.markets.queues import write_one_tick_stock
from tests.support.backtests import QUOTES


@pytest.fixture(params=["recorded", "simulated"])
def market(request, tmp_path):
    if request.param == "simulated":
        return SimulatedMarket(symbols="XYZ", minutes=2)
    return Recording(write_one_tick_stock(tmp_path / "ONE_2020-03-02_message_3.csv", 2))


def episode(environment, action):
    environment.reset(seed=3)
    total, is_over = 0, False
    while not is_over:
        observation, reward, ended, cut_short, info = environment.step(np.float32(action))
        assert observation in environment.observation_space
        total, is_over = total + reward, ended or cut_short
    return total, info["filled_quantity"], cut_short


@pytest.mark.filterwarnings("ignore:.*render")
def test_it_passes_gymnasiums_checker(market):
    check_env(ExecutionEnv(market, 2_000, steps=5, seconds=2, wait=2))


@pytest.mark.parametrize("side", ["buy", "sell"])
def test_taking_at_once_pays_the_spread_and_resting_never_overfills(market, side):
    environment = ExecutionEnv(market, 300, side=side, steps=10, seconds=5, wait=5)
    cost, filled, _ = episode(environment, (1, 0))
    assert (filled, -15 < cost < -2) == (300, True)
    assert episode(environment, (0, 1))[1:] == (300, False)


def test_a_market_that_ends_first_cuts_the_episode_short_and_charges_for_the_rest(market):
    cost, filled, cut_short = episode(ExecutionEnv(market, 300, steps=100, seconds=30, wait=5), (0, 0))
    assert (filled, cut_short, cost < -50) == (0, True, True)


def test_an_episode_waits_for_regular_hours(tmp_path):
    quotes = ["04:00:00,K,AAA,15.00,3,25.00,3", "09:30:00,K,AAA,20.00,3,20.02,3", "12:00:00,K,AAA,20.00,3,20.02,3"]
    (tmp_path / "quotes.csv").write_text(QUOTES + "".join(f"2024-03-04,{row}\n" for row in quotes))
    environment = ExecutionEnv(Recording(tmp_path / "quotes.csv"), 100)
    with pytest.raises(ResetNeeded):
        environment.step(np.float32((1, 0)))
    assert episode(environment, (1, 0)) == (pytest.approx(-1e4 * 0.01 / 20.01), 100, False)
