"""Detectors over one picture of the market. Pure, compiled, and sharing no code with matching."""
