"""The markets that a member can trade in, offline or served: a recording, or a simulated one."""
