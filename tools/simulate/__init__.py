"""`make simulate`: all five services through seeded days of trading and failures. Also the flows and the checker."""
