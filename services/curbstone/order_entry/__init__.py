"""The order entry service.

The doors (`rest`, `stream`, `fix` and `console`) each speak one protocol. They write through the `gateway`, and read
from the `views`. Below those are `access`, for keys and roles, and the `feed` of matching's batches. `service` and
`app` put the parts together, and hand each only what it uses.
"""
