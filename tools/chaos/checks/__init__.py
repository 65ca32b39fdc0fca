"""Compares what members and the venue were told with the store, the topics and the views.

Nothing here imports Curbstone. Each check reads its input once, and keeps a few bytes for each order or event.
"""
