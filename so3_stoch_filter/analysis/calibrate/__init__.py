"""The fits behind `so3_filter calibrate`."""
