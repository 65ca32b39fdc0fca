"""`curbstone compare`: one flow under two rulebooks."""
