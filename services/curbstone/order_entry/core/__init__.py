"""What the events mean to a client. Pure: events in, views out."""
