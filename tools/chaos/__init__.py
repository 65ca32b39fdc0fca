"""`make chaos`: orders through REST while everything is killed, and then an independent check."""
