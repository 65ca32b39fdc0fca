"""Which routes are open, and which venues have gone silent. Pure."""
