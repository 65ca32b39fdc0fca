"""Every number and choice in the rules, as a named setting."""
