"""Rotations on numpy arrays, and Euler angles. `core` has its own, on tuples."""
