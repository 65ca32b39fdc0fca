"""Curbstone with its clock set, for tests that would differ by the time of day: clocked.py TIME ARGUMENTS..."""

import os
import sys
from datetime import datetime
from importlib import import_module

from curbstone.runtime import clock

# A test that restarts at another time of day means to.
os.environ.setdefault("CURBSTONE_CLOCK_JUMP_MAX_S", str(10**10))
real = clock.wall_clock
shift = datetime.fromisoformat(sys.argv.pop(1)) - real()
clock.wall_clock = lambda: real() + shift
import_module("curbstone.cli.main").app()
