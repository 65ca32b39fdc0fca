"""Clients' connections: the socket, the Logon, resends and the Logout."""
