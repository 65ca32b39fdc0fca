"""The routing service: it brings in other venues' quotes, and sends them our intermarket sweep orders."""
