"""The work of `so3_filter run`. Start at `filtering`."""
