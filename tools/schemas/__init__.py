"""Generates schemas/, and tells whether a change to it would break a program written earlier."""
