"""Runs the command line as `python -m curbstone.cli`."""

from curbstone.cli.main import app

app(prog_name="curbstone")
