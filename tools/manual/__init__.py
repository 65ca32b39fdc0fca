"""Builds the parts of the manual's site that come from the source. mkdocs.yml names the hooks."""
