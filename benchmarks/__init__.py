"""Measurements, each run as `python -m benchmarks.NAME`. None is a test."""
