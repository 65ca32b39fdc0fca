"""What every service needs around its core: settings, health, HTTP, snapshots and the following of logs."""
