import pytest

from so3_stoch_filter import Settings
from so3_stoch_filter.engine.engine import Engine
from so3_stoch_filter.engine.status import AidStatus, Cause
from so3_stoch_filter.health.aiding import AidWatch

NOTHING = Engine(Settings()).status()


def odometry(readings, rejected, cause=Cause.NONE, scale=1.0):
    return NOTHING._replace(aids=(AidStatus(readings, rejected, cause, scale, 0.0, True), *NOTHING.aids[1:]))


@pytest.mark.parametrize("cause", Cause)
def test_the_node_forgets_a_cause_and_a_recording_does_not(cause):
    live, whole = AidWatch(is_live=True), AidWatch()
    for second in range(1, 21):
        for watch in (live, whole):
            watch.add(odometry(50 * second, 50 * min(second, 10), cause))
        if second == 10:
            assert [each.key.partition(":")[2] for each in live.problems()] == ["odometry"]
    assert (len(live.problems()), len(whole.problems())) == (0, 1)
    assert [watch.values(["odometry"])["Odometry rejected (%)"] for watch in (live, whole)] == ["0", "50"]


def test_the_count_goes_on_through_a_reset():
    watch = AidWatch()
    for status in (odometry(100, 30, Cause.STUCK), odometry(50, 0)):
        watch.add(status)
    assert watch.tally(0) == (150, {Cause.STUCK: 30})


@pytest.mark.parametrize(("scale", "words"), [(0.28, "km/h"), (-1.0, "reversed"), (2.0, "wheels' size"), (1.05, None)])
def test_a_learnt_scale_is_named(scale, words):
    watch = AidWatch()
    watch.add(odometry(100, 0, scale=scale))
    assert [words in each.text for each in watch.problems()] == [True] * bool(words)
