"""A tumbling satellite finds its attitude from the sun, the field and the Earth's centre, and rides out an eclipse."""

import sys

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial.transform import Rotation

from so3_stoch_filter import estimate
from so3_stoch_filter.simulation.satellite import ECLIPSE, satellite

run = satellite()  # each of its vectors is a pair: (N, 3) as the body sees it, and (3,) or (N, 3) in the world
track = estimate(run.t, run.gyro, run.accel, vectors=run.vectors)

found, truth = (Rotation.from_quat(wxyz[:, [1, 2, 3, 0]]) for wxyz in (track.quaternion_wxyz, run.truth_wxyz))
error = np.degrees((found * truth.inv()).magnitude())
print(f"largest error once it has settled: {error[track.settled].max():.2f}°")

figure = Figure(figsize=(8, 3), layout="constrained")
panel = figure.subplots()
panel.axvspan(*ECLIPSE, color="0.9", label="no sun")
panel.plot(run.t, error, linewidth=1, label="error")
panel.plot(run.t, np.degrees(np.sqrt(np.trace(track.covariance, axis1=1, axis2=2))), label="published deviation")
panel.set(xlabel="time (s)", ylabel="degrees", ylim=(0, 1.5))
panel.legend(loc="upper right", ncols=3)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "satellite.png")
