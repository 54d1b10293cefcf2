"""Compiles the filter, so that what is timed afterwards is never plain Python or the compiler."""

from so3_stoch_filter import Settings, smooth
from so3_stoch_filter.engine.row_engine import RowEngine
from so3_stoch_filter.engine.rows import checked_rows


def compile_filter() -> None:
    """This process stays compiled from here on, and later ones find the build in the cache."""
    RowEngine(Settings()).advance(checked_rows([0], [[0, 0, 0]], [[0, 0, 9]], None), compiled=True)


if __name__ == "__main__":
    compile_filter()
    smooth([0], [[0, 0, 0]], [[0, 0, 9]])  # its backward sweep is compiled apart
