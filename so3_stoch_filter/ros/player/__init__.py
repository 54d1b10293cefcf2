"""Publishes a recording or a simulation to a node that is listening."""
