"""How services reach each other: in one process, or through Kafka."""
