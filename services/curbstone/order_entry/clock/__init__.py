"""The exchange's clock, as clients see it and as the operator runs it."""
