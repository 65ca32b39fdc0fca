import subprocess
import sys

from tests.support.processes import ROOT
from tools.install import stage_of


def test_only_the_stages_of_a_build_are_passed_on():
    lines = ["  Curbstone: compiling, with 3 of 9 parts done\n", "  gcc -O2 unit_0.c\n", "Collecting aiokafka<0.15\n"]
    assert list(map(stage_of, lines)) == ["compiling, with 3 of 9 parts done", None, "fetching the libraries"]


def test_a_failed_install_shows_all_that_pip_said(tmp_path):
    command = [sys.executable, "-m", "tools.install", "--no-index", str(tmp_path / "nothing")]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 1
    assert "nothing" in done.stderr
