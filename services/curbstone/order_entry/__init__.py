"""The order entry service: it serves REST and WebSocket, sends commands to matching, and keeps views of the events.

`orders`, `market_data`, `compliance` and `access` each hold their own routes, state and tables. `service` puts their
parts together, `gateway` sends commands, and `app` mounts the routes. `views` keeps and saves what the pure
`projection` makes of the events, and `sharing` answers for every partition, whichever instance holds it.
"""
