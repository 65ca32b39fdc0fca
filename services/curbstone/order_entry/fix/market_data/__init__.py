"""Market data over FIX: the book, the tape, the list of securities, and each one's status."""
