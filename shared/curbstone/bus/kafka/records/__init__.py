"""The forms that batches and events take as Kafka records."""
