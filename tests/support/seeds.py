"""The seeds of the tests that play random flows. CI plays more of them, on the compiled cores."""

import os

# `SEEDS=500` plays the first 500, and `SEEDS="40 41"` plays seed 40 alone.
SEEDS = range(*map(int, os.environ.get("SEEDS", "16").split()))
