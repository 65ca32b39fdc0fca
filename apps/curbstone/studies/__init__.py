"""What-if studies: one flow under two rulebooks."""
