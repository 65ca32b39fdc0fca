"""A simulated market, and the two ways to play it: in `serve`, and over REST in any running exchange."""
