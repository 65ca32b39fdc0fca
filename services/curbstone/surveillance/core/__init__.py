"""The detectors, and the state of the market that they share. They do no I/O, and use none of matching's code."""
