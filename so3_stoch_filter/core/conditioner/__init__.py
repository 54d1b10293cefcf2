"""Turns raw readings into clean *up* and *north* vectors, a gyro bias, and their uncertainty.

`carry` runs for every sample, and sums the readings into a `block`. About 13 times a second,
`review` hands the block to the parts that learn: `noise`, `rest`, `motion`, `level`, `iron` and
`compass`. `handover` smooths their jumps, and `confidence` says how
wrong they may be. Their constants are in `model`.
"""
