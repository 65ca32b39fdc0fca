"""What anyone may see: securities, displayed depth, the tape and auction imbalances."""
