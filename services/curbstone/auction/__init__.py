"""The auction service: the calendar, imbalances, and the price of each auction."""
