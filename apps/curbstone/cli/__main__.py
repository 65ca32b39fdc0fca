"""Runs the command line as `python -m curbstone.cli`."""

from curbstone.cli.start import main

main()
