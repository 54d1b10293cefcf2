"""Evens out the steps of a regular sensor whose samples are stamped on arrival, in bursts."""

from typing import NamedTuple

_SQUEEZED = 0.2  # of the mean step: no real sensor's steps differ by so much, again and again
_PROOF = 2  # bursts in a row
_MEMORY = 0.98  # what is left of the earlier bursts' weight after each
_SLOWEST = 1.0  # s from one burst to the next


class Bursts(NamedTuple):
    period: float  # s; zero while the stamps are to be believed
    run: int  # bursts in a row
    ended_at: float  # s: the stamp of the last one's last sample, which is the one that was not kept waiting
    ended_with: int  # and the count of samples by then
    time: float  # s that the bursts span, the older ones weighing less
    samples: float  # likewise


NO_BURSTS = Bursts(0.0, 0, 0.0, 0, 0.0, 0.0)


def after_pause(bursts: Bursts, t: float, count: int, last_step: float) -> Bursts:
    """A pause has followed sample number `count`, which was stamped `t`, a `last_step` after the one before."""
    samples, time = count - bursts.ended_with, t - bursts.ended_at
    if not 0.0 < time < _SLOWEST:
        return Bursts(0.0, 0, t, count, 0.0, 0.0)
    if last_step * samples >= _SQUEEZED * time:  # a burst of one sample is judged with the next
        return bursts if bursts.run else Bursts(0.0, 0, t, count, 0.0, 0.0)
    if bursts.period > 0.0 and time > 3.0 * samples * bursts.period:  # samples were lost
        return Bursts(bursts.period, bursts.run, t, count, bursts.time, bursts.samples)
    all_time, all_samples = _MEMORY * bursts.time + time, _MEMORY * bursts.samples + samples
    period = all_time / all_samples if bursts.run + 1 >= _PROOF else 0.0
    return Bursts(period, bursts.run + 1, t, count, all_time, all_samples)


def have_ceased(bursts: Bursts, t: float) -> bool:
    return not 0.0 < t - bursts.ended_at < _SLOWEST
