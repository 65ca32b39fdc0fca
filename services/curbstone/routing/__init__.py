"""The routing service: other venues' quotes in, our intermarket sweep orders out."""
