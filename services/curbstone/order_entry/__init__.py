"""The order entry service: it serves REST and WebSocket, sends commands to matching, and keeps views of the events.

`orders`, `market_data`, `compliance` and `access` each hold their own routes, state and tables. `service` puts their
parts together, `gateway` sends commands, `queries` reads, and `app` mounts the routes. `holdings` runs the `views` of
this instance's partitions; for the others, `relay` brings events and `tails` answers questions.
"""
