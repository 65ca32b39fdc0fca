"""`make image`: builds deploy/Dockerfile, and trades through the five services started from it."""
