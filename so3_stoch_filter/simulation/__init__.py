"""Simulated recordings with their truth: `motions` for single vehicles, and `robots` for a population of small ones."""

from .motions import (
    EARTH_FIELD,
    GRAVITY,
    MOTIONS,
    PAPER_FIELD,
    PAPER_START_WXYZ,
    Sensor,
    Simulation,
    aids,
    paper,
    simulate,
)

__all__ = [
    "EARTH_FIELD",
    "GRAVITY",
    "MOTIONS",
    "PAPER_FIELD",
    "PAPER_START_WXYZ",
    "Sensor",
    "Simulation",
    "aids",
    "paper",
    "simulate",
]
