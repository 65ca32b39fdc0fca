"""`curbstone export`: events as tables, or as an ITCH day file."""
