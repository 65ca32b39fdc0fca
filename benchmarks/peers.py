"""Runs NautilusTrader and hftbacktest, which `make bench` installs in an environment of their own."""

import subprocess
from pathlib import Path
from typing import Final

from benchmarks.flow import REAL_DATA

_PYTHON: Final = Path(__file__).parents[1] / ".venv-peers/bin/python"
# This folder has requote_nautilus.py and requote_hftbacktest.py, each with `convert` and `run`.
_SCRIPTS: Final = REAL_DATA.with_name("peers")


def are_here() -> bool:
    return _PYTHON.exists() and _SCRIPTS.is_dir()


def run_peer(code: str, given: str = "") -> str:
    """Runs Python code where it can import the peers' scripts, and returns what it printed."""
    command = [str(_PYTHON), "-B", "-c", code]
    return subprocess.run(command, cwd=_SCRIPTS, input=given, stdout=subprocess.PIPE, text=True, check=True).stdout
