"""The commands and their flags. Each imports what it needs when it runs, so that `run` starts quickly."""
