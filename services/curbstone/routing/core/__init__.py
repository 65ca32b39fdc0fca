"""Routing's core, which tracks the open routes and the venues that have gone silent. It does no I/O."""
