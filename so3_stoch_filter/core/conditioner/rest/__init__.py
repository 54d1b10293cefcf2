"""Rest: the spells in which the readings are steady, and what the gyro and the accelerometer then measure."""
