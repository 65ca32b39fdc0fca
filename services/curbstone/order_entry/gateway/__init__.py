"""The one way to matching for every door: limits, sending, and each command's outcome and answer."""
