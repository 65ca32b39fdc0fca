"""The surveillance service, which checks quoting obligations, the exchange's own conduct, and market abuse.

It knows only what the events say.
"""
