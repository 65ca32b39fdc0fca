"""One Alembic history for the whole database: the event store, and each service's own tables."""
