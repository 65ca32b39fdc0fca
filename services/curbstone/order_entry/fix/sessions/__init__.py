"""What outlasts a connection: sequence numbers, the messages kept for a resend, and the place in matching's logs."""
