import numpy as np
from hypothesis import strategies as st


def _unit(size):
    parts = st.tuples(*[st.floats(-1, 1)] * size).filter(lambda v: np.linalg.norm(v) > 0.1)
    return parts.map(lambda v: tuple((np.array(v) / np.linalg.norm(v)).tolist()))


vectors = st.tuples(*[st.floats(-10, 10)] * 3)
directions = _unit(3)
quaternions = _unit(4)
