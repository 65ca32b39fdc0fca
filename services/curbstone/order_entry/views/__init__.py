"""Keeps the views of orders and markets, in memory and in the database, and reads what follows the saved ones."""
