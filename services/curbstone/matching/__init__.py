"""Matching: the one writer of each book."""
