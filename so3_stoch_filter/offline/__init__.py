"""Recordings without ROS: reading, scoring, checking, calibrating and plotting them."""
