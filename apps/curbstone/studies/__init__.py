"""Offline studies: replays of real order flow, one flow under two rulebooks, and reruns of surveillance."""
