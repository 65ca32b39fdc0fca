"""The command line: flags, messages and exit statuses. The work is done in the packages that it calls."""
