"""Turns files into commands: market data, lists of securities, and Curbstone's own command files."""
