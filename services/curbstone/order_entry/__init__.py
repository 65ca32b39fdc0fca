"""Order entry: REST and WebSocket in front, commands out, views of the events behind."""
