"""so3_filter_node. `start` runs it, and `node` wires its parts together."""
