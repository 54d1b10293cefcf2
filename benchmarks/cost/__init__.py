"""What the library, the node and `run` cost in time and memory."""
