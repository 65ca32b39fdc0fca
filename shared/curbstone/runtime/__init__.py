"""The shell that every service is built from."""
