"""The append-only logs of batches, which are the truth: their stored form, their one writer and their readers."""
