"""Lets any instance answer any request, though each keeps the views of only some partitions."""
