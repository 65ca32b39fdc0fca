"""Each member's own fills, and the positions that they add up to."""
