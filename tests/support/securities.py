"""The example file of securities."""

from tests.support.processes import ROOT

EXAMPLE = ROOT / "examples/securities.csv"
