"""Real Kafka, PostgreSQL and services on loopback, without Docker: for `make cluster`, tests and benchmarks."""
