"""The REST door: a module of routes for each subject, and the HTTP plumbing that they share."""
