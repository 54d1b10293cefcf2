"""Turns raw readings into clean *up* and *north* vectors, a gyro bias, and their uncertainty.

`samples/` runs for every sample, and sums the readings into a `block`. About 13 times a second, `step` takes the block
through one error-state Kalman filter. `inertial/` holds its states and predicts them. `rest/`, `field/`, `platforms/`
and `aiding/` correct them, and know nothing of each other. The constants that are tuned on recordings are in `model`,
and the equations in docs/conditioner.md.
"""
