"""The default simulated market with a rogue and scenarios: in `serve`, and over REST in any running exchange."""
