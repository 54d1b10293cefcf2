"""Every side input is used at its own stamp, also when it is sent just after its sample."""

import math

import pytest

from so3_stoch_filter import Settings
from so3_stoch_filter.core.admit import Reading
from so3_stoch_filter.engine.loop import Rows
from so3_stoch_filter.messages import wire
from so3_stoch_filter.messages.late_inputs import LivePairing, late_inputs_first
from so3_stoch_filter.messages.pairing import Pairing
from so3_stoch_filter.messages.side_inputs import MAG, ROW_INPUTS
from so3_stoch_filter.messages.side_queue import SideQueue

SPEED = MAG._replace(name="speed", size=1, decode=tuple, absent=(-1.0,))


@pytest.mark.parametrize("record", [Reading, Rows])
def test_the_table_is_in_the_order_of_the_filters_inputs(record):
    assert record._fields[3:5] == tuple(name for side in ROW_INPUTS for name in (side.name, f"{side.name}_age"))


def test_a_sample_gets_the_newest_measurement_that_is_due_and_gets_it_once():
    queue = SideQueue(SPEED)
    for stamp in (1.0, 1.125, 1.5):
        queue.add(stamp, [stamp * 8])
    taken = [queue.take(stamp) for stamp in (1.25, 1.375, 1.5)]
    assert taken == [((9.0,), 0.125), (SPEED.absent, 0.0), ((12.0,), 0.0)]


def test_an_input_on_another_clock_is_used_as_it_arrives_and_reported():
    pairing = Pairing([SPEED, MAG])
    speed, mag = pairing.queues
    speed.add(10.0, [2.0])
    mag.add(110.0, [1.0, 2.0, 3.0])
    assert (speed.take(10.25), mag.take(10.0)) == (((2.0,), 0.25), ((1.0, 2.0, 3.0), 0.0))
    assert ["+100.0 s" in each.text for each in pairing.problems(Settings())] == [True]
    assert not list(pairing.problems(Settings(use_mag=False)))


def test_records_overtake_their_sample_until_one_may_not():
    assert "".join(late_inputs_first("aAbcBCd", str.isupper)) == "abcABdC"
    same_letter = late_inputs_first("AabaBb", str.isupper, lambda one, sample: one if one == sample.lower() else None)
    assert "".join(same_letter) == "aAbabB"


class LateDriver:
    """Each field takes two polls to arrive."""

    def __init__(self, can_wait):
        self.pairing, self.coming, self.can_wait = LivePairing(self, self.poll), [], can_wait

    def poll(self):
        if self.coming and (message := self.coming.pop(0)):
            self.pairing.add(MAG.name, message)

    def can_wait_for(self, _):
        return self.can_wait

    def has_publisher(self, _):
        return True

    def field_of_sample(self, sec):
        self.coming = [None, wire.Message(sec, 0, "imu", (float(sec), 0.0, 0.0))]
        sample = wire.Message(sec, 0, "imu", wire.bare_imu((0.0, 0.0, 0.0), (0.0, 0.0, 9.8)))
        return self.pairing.wait_and_pair(sample, 0)[1].mag[0]


def test_a_live_sample_waits_for_its_field_only_where_polling_can_bring_it():
    driver = LateDriver(can_wait=True)
    assert [driver.field_of_sample(sec) for sec in (1, 2, 3, 4)] == [1.0, 2.0, 3.0, 4.0]
    assert math.isnan(LateDriver(can_wait=False).field_of_sample(1))
