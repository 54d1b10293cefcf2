"""What can be wrong with a sensor, and the words for it."""
