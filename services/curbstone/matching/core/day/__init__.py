"""A security's life from listing through each trading day.

Sessions and their timers, phases and halts, auctions, corporate actions, and the commands that act on every security.
"""
