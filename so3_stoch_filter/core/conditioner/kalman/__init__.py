"""The algebra of a Kalman filter, and the tape that a smoother takes backwards. They know nothing of attitudes."""
