"""The sensors' mountings in a recording, taken from its static TF as the node takes them."""

from dataclasses import replace

import numpy as np

from ..core.admit import MIN_ACCEL
from ..health.problems import Problem
from ..health.windows import Windows
from ..messages.frames import FROM_TF, StaticTree, describe_mounting
from ..messages.up_axis import mounted_up, mounting_problem
from ..recordings.recording import Recording
from ..settings import Settings
from .gravity import first_force


class RecordedMounting:
    def __init__(self, recording: Recording, given: Settings) -> None:
        self._given, self.settings = given, given
        self.tree, self._imu_frame, self.unlinked = StaticTree(), "", list[Problem]()
        if frames := recording.frames():
            self.tree, self._imu_frame = frames.tree, frames.imu
            self.settings, self.unlinked = self.tree.mounted(given, frames.imu, frames.field)

    @property
    def lines(self) -> list[str]:
        """What was taken from TF, if anything."""
        given, used = self._given, self.settings
        if (given.mounting_rpy, given.mounting_xyz) == (used.mounting_rpy, used.mounting_xyz):
            return []
        base = self.tree.base(used, self._imu_frame)
        return [f"with the static TF, the IMU is mounted on '{base}' with {describe_mounting(used)}"]

    @property
    def is_known(self) -> bool:
        return mounted_up(replace(self.settings, platform="any"), self.tree, self._imu_frame) is not None

    @property
    def shown_frame(self) -> str:
        """The frame whose angles people are shown."""
        base = self.tree.base(self.settings, self._imu_frame)
        if self.tree.mounting(base, self.settings.frame_id or self._imu_frame):
            return f"the base '{base}'"
        return "the base" if any(self.settings.mounting_rpy) else "the IMU, as no mounting is given"

    def problems(self, seen: Windows, settings: Settings) -> list[Problem]:
        force, mounted = first_force(seen.corrected(settings)), mounted_up(settings, self.tree, self._imu_frame)
        if force is None or mounted is None or (length := np.linalg.norm(force)) < MIN_ACCEL:
            return self.unlinked
        x, y, z = (force / length).tolist()
        upset = mounting_problem((x, y, z), mounted, settings, self.tree.base(settings, self._imu_frame))
        return [*self.unlinked, upset] if upset else self.unlinked

    def without_tf(self, settings: Settings) -> Settings:
        """For a parameter file, where a copy of what TF says would hide a later change of the URDF."""
        kept = [name for name in FROM_TF if getattr(settings, name) == getattr(self.settings, name)]
        return replace(settings, **{name: getattr(self._given, name) for name in kept})
