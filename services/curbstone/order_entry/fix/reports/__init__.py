"""ExecutionReports and OrderCancelRejects, made from matching's events alone."""
