"""Starts and stops the services: all five in one process, or one of them in a cluster."""
