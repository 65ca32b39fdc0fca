"""Runs a strategy in a recorded or a simulated market, through the exchange's own rules."""

from curbstone.backtest.result import Result
from curbstone.backtest.running import backtest
from curbstone.backtest.sweeps import sweep
from curbstone.desks.strategy import Strategy
from curbstone.markets.recording import Recording
from curbstone.markets.simulated import SimulatedMarket
from curbstone.studies.comparison.seeds import compare

__all__ = ["Recording", "Result", "SimulatedMarket", "Strategy", "backtest", "compare", "sweep"]
