"""Reads users' text files, in whatever encoding and with whatever separator they were saved."""
