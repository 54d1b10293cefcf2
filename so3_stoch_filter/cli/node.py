"""The executable so3_filter_node."""

import gc
import signal
import sys

from .encoding import print_stand_ins, restart_in_utf8
from .process import USER_ERRORS, explain, limit_threads


def main() -> int:
    restart_in_utf8()
    print_stand_ins()
    # Before the slow imports, so that a signal ends the node cleanly at any moment.
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.append(received))
    limit_threads()
    gc.disable()  # until the node is built: collecting would only slow the imports
    try:
        from ..ros.node.start import run

        run(sys.argv, lambda: not signals)
    except USER_ERRORS as error:
        print(f"so3_filter_node: {explain(error)}", file=sys.stderr)
        return 1
    finally:
        for number in (signal.SIGINT, signal.SIGTERM):  # Python restores the fatal defaults as it exits
            signal.signal(number, signal.SIG_IGN)
    return 0


if __name__ == "__main__":
    sys.exit(main())
