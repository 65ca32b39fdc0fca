"""The append-only event store, on SQLite or PostgreSQL."""
