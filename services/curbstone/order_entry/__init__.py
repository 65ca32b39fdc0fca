"""Order entry: REST and WebSocket in front, commands out to matching, and views of its events behind.

`orders`, `market_data`, `compliance` and `access` each hold their own routes, view and tables. `service` puts their
parts together, `gateway` sends commands, and `app` mounts the routes.
"""
