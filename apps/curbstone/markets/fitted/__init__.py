"""A market that is fitted to a file: the model, how it is made, and the flow that it generates."""
