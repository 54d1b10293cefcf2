"""The work of `so3_filter check`. Start at `checking`."""
