"""Turns files into commands: LOBSTER, TAQ, lists of securities, and Curbstone's own command files."""
