"""Follows the interest in each security from matching's events, and prices it. Pure, and compiled."""
