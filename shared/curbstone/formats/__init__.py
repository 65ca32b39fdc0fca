"""Turns other people's file formats into commands."""
