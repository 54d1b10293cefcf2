"""How much a steady spell's vibration speaks against its being rest.

Driving shakes a robot, and so do an idling engine and a lidar. So no level is ruled out: a spell that is louder than
this sensor's rests have been, or that rocks, only has to last longer.
"""

import math

from ...record import Record, record
from ..block import share
from ..model import MEMORY, PATIENCE
from .steadiness import Chunk

_SAME = 3.0  # the factor within which two levels are alike
_CONTRAST = 15.0  # how much quieter than the robot's motion a stop is, at least, whatever has been switched on
_LOUD = 0.0028  # rad/s · m/s²: about what driving outdoors gives
_WHITE = 1.3  # the `rocking` that noise and vibration stay under
_ROCKING_WEIGHT = 10.0
_SPELL_MEMORY = 1.0  # s


@record
class Loudness(Record):
    """Levels as in `Chunk.loudness`."""

    spell: float = 0.0  # of the present one
    rocking: float = 0.0  # likewise
    rest: float = math.inf  # of the rests so far
    log_motion: float = 0.0  # the mean logarithm of all other chunks'
    motion_time: float = 0.0  # s of those


def follow_spell(loudness: Loudness, chunk: Chunk, heard: float) -> None:
    """`heard` is the time for which the spell has been followed before."""
    loudness.spell += share(chunk.duration, min(heard, _SPELL_MEMORY)) * (chunk.loudness - loudness.spell)
    loudness.rocking += share(chunk.duration, min(heard, PATIENCE)) * (chunk.rocking - loudness.rocking)


def follow_rest(loudness: Loudness, chunk: Chunk) -> None:
    loudness.rest = min(loudness.rest, 2.0 * loudness.spell)
    loudness.rest += share(chunk.duration, PATIENCE) * (loudness.spell - loudness.rest)


def follow_motion(loudness: Loudness, chunk: Chunk) -> None:
    step = share(chunk.duration, min(loudness.motion_time, MEMORY))
    loudness.log_motion += step * (math.log(chunk.loudness) - loudness.log_motion)
    loudness.motion_time += chunk.duration


def is_quietest(loudness: Loudness) -> bool:
    """Then the rests so far, if any, were not real."""
    return _SAME * loudness.spell < loudness.rest


def likeness_to_motion(loudness: Loudness) -> float:
    """From 1, to 0 for a spell that is far quieter."""
    return min(_SAME * loudness.spell / math.exp(loudness.log_motion), 1.0)


def slowness(loudness: Loudness, suspicion: float) -> float:
    """How many times longer the spell must last than a silent one. `suspicion` counts only as far as it is loud."""
    allowed = max(_SAME * loudness.rest, math.exp(loudness.log_motion) / _CONTRAST)
    suspicion += 1.0 + _ROCKING_WEIGHT * max(loudness.rocking - _WHITE, 0.0)
    return max(loudness.spell / allowed, 1.0) * (1.0 + suspicion * loudness.spell / _LOUD)
