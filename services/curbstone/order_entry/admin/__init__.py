"""The operator's commands, and the membership actions that must reach matching."""
