"""A market that runs on a clock of its own: a replayed day, the demo, or a test's exchange."""
