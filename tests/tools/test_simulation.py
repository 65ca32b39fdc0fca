"""A few seeds of `make simulate`."""

import logging

import pytest

from tools.simulate.__main__ import attempt
from tools.simulate.planted import PLANTED


@pytest.fixture(autouse=True)
def logging_again():
    yield
    logging.disable(logging.NOTSET)


@pytest.mark.parametrize("seed", range(6))
def test_a_seed_passes(seed):
    result = attempt(seed, None)
    assert not isinstance(result, str), result
    assert result["accepted"]


def test_a_seed_reproduces_its_run():
    assert attempt(7, None) == attempt(7, None)


@pytest.mark.parametrize("plant", PLANTED)
def test_a_planted_fault_is_caught(plant):
    caught = next(seed for seed in range(40) if isinstance(attempt(seed, plant), str))
    assert not isinstance(attempt(caught, None), str), "that seed fails even without the fault"


@pytest.mark.parametrize(
    "seed",
    [3, 116, 161],
    ids=["a zombie records a route and dies", "a block report is repeated", "a resume follows a missed close"],
)
def test_the_seeds_that_once_found_a_fault(seed):
    assert not isinstance(result := attempt(seed, None), str), result
