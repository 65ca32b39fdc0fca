"""Readers of recorded markets. Each turns one format into the same few records, and keeps no book."""
