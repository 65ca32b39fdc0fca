"""The surveillance service: obligations, the exchange's own conduct, and abuse. It knows only what the events say."""
