"""The magnetometer: its own faults, which field is north, and the heading that it measures."""
