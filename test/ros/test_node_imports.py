"""Whatever the node needs is imported at its start, so that a broken package cannot end it on a moving robot."""

import sys

from geometry_msgs.msg import Vector3Stamped
from std_srvs.srv import Trigger

from so3_stoch_filter import simulation
from so3_stoch_filter.messages import aid_wire

from support.aid_messages import heading_message
from support.rig import installed, wait_until
from support.scenes import from_simulation, rpy

WATCHED_NODE = """
import sys
from so3_stoch_filter.cli.node import main
from so3_stoch_filter.ros.node.node import FilterNode

def spin(node, running, spin=FilterNode.spin):
    sys.addaudithook(lambda event, facts: event == "import" and print("late import:", facts[0], flush=True))
    spin(node, running)

FilterNode.spin = spin
sys.exit(main())
"""


def test_nothing_is_imported_under_way(rig):
    kind, state = installed(aid_wire.ODOMETRY), rig.folder / "state.json"
    node = rig.start(command=[sys.executable, "-c", WATCHED_NODE], heading_topic="heading", state_file=state)
    angles = [rig.listen(Vector3Stamped, f"imu/rpy/{name}") for name in ("filtered", "raw")]
    assert rig.set(publish_debug_topics=True, mounting_rpy=[0.0, 0.0, 0.1]).successful
    rig.publish_static(("base_link", "imu_link", rpy(0, 0, 90)), ("base_link", "compass", rpy(0, 0, 45)))
    heading = rig.node.create_publisher(kind, "heading", 1)
    wait_until(heading.get_subscription_count)
    run = from_simulation(simulation.simulate("tumble", rate=50, duration=25, rest=3))
    run.gyro /= 2  # so that the search for faults runs to its end
    heading.publish(heading_message(aid_wire.ODOMETRY, run.t[0], rpy(0, 0, 0)))
    rig.feed(run.rows(slice(140)), mag_frame="compass")
    wait_until(state.exists, "a save at rest")
    rig.feed(run.rows(slice(140, None)), mag_frame="compass")
    wait_until(lambda: all(angles))
    rig.values()
    rig.call(Trigger, "reset")
    assert node.stop() == 0
    assert not [line for line in node.log.splitlines() if "late import" in line]
