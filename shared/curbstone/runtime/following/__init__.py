"""How a service follows matching's logs, and runs a core of its own on their events."""
