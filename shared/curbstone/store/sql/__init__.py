"""The database itself, on SQLite or PostgreSQL: connections, transactions, the data folder and backups."""
