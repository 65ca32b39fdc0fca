"""The auction core, which follows the interest in each security and prices it. It does no I/O, and is compiled."""
