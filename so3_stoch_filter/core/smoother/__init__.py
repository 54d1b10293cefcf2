"""Mends the conditioner's estimates with what came after them. It holds no model of its own.

As the conditioner runs, its Kalman filter puts every step on a tape, and `journal` adds a `summary`
of each block. `sweep` runs the tape backwards, and `jumps` takes out the corrections that were no
Kalman updates. `follow` then leads the vectors along the result, and `hindsight` lets a second run
of the conditioner start from it. docs/smoothing.md has the equations.
"""
