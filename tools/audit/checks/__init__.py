"""The rules, each restated as a test of what the events show."""
