"""Turns raw readings into clean *up* and *north* vectors, a gyro bias, and their uncertainty.

`carry` runs for every sample, behind `screen`, and sums the readings into a `block`. About 13 times
a second, `learn` takes the block through one error-state Kalman filter: `inertial` holds its
states, `process` predicts them, `measurements/` correct them, and `recovery` reopens them when it
is lost. `handover` smooths their jumps, and `uncertainty` says how wrong they may be. The tuned
constants are in `model`, and the equations in docs/conditioner.md.
"""
