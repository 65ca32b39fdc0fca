"""Talks to the brokers through aiokafka, with a deadline on everything."""
