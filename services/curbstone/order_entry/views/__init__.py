"""The read side: projections of the events, their tables, and the queries that any instance can answer."""
