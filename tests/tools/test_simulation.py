"""A few seeds of `make simulate`."""

import logging

import pytest

from tools.simulate.__main__ import attempt
from tools.simulate.planted import PLANTED

# The search for a seed that catches a rare fault starts where one was last found.
FIRST_TO_CATCH = {"routes-resent": 9}


@pytest.fixture(autouse=True)
def logging_again():
    yield
    logging.disable(logging.NOTSET)


@pytest.mark.parametrize("seed", range(3))
def test_a_seed_passes(seed):
    result = attempt(seed, None)
    assert not isinstance(result, str), result
    assert result["accepted"]


def test_a_seed_reproduces_its_run():
    assert attempt(4, None) == attempt(4, None)


@pytest.mark.parametrize("plant", PLANTED)
def test_a_planted_fault_is_caught(plant):
    first = FIRST_TO_CATCH.get(plant, 0)
    caught = next(seed for seed in range(first, first + 40) if isinstance(attempt(seed, plant), str))
    assert not isinstance(attempt(caught, None), str), "that seed fails even without the fault"


@pytest.mark.parametrize(
    "seed",
    [3, 16, 116, 161, 401, 476, 963, 1773, 3594],
    ids=[
        "a zombie records a route and dies",
        "a zombie saves orders after its successor has",
        "a block report is repeated",
        "a resume follows a missed close",
        "the short sale test is triggered again before a missed close",
        "an IOC waits through a halt for the close",
        "bands arrive in a halt before the open",
        "a dividend adjusts an order that was made smaller while it was routed",
        "a halt and a block report wait behind one auction",
    ],
)
def test_the_seeds_that_once_found_a_fault(seed):
    assert not isinstance(result := attempt(seed, None), str), result
