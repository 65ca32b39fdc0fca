"""HTTP plumbing that every route shares: OpenAPI, strict query checks and request telemetry. No trading logic."""
