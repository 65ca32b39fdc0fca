"""The tests import few of these scripts, and Ruff passes some that Python refuses, as for a misplaced `await`."""

import pytest

from tests.support.processes import ROOT


@pytest.mark.parametrize("folder", ["benchmarks", "deploy", "examples", "tools"])
def test_every_script_compiles(folder):
    assert [compile(path.read_bytes(), path, "exec") for path in (ROOT / folder).rglob("*.py")]
