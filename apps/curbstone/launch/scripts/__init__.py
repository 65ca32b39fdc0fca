"""What can play in a market that has its own clock."""
