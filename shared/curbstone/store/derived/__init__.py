"""What can be rebuilt from the logs: snapshots, views, and the position that each consumer has reached."""
