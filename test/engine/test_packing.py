"""Records on their way into compiled code and back."""

import numpy as np

from so3_stoch_filter import Settings, simulation
from so3_stoch_filter.engine.compiled.packing import leaves, packer, unpacker
from so3_stoch_filter.engine.loop import Memory
from so3_stoch_filter.engine.row_engine import RowEngine
from so3_stoch_filter.engine.rows import checked_rows


def numbers(record):
    return {path: leaf for path, leaf in leaves(record) if not isinstance(leaf, np.ndarray)}


def test_every_number_comes_back_in_its_place_and_with_its_type():
    run, engine = simulation.simulate("tumble", duration=5), RowEngine(Settings())
    run.t[300:] += 5.0  # which parks a state
    engine.advance(checked_rows(run.t, run.gyro, run.accel, run.mag), compiled=False)
    blank, copy = numbers(Memory()), Memory()
    unpacker(copy)(copy, packer(copy)(engine.memory))
    assert numbers(copy) == numbers(engine.memory) != blank
    assert list(map(type, numbers(copy).values())) == list(map(type, blank.values()))
    assert copy.stream.output.gyro_bias == engine.stream.output.gyro_bias
