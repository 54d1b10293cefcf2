"""Starts the filter node."""

from so3_stoch_filter.cli import launching


def generate_launch_description():
    return launching.describe(lambda given: [launching.filter_node(given, required=False)])
