"""What the commands find in a recording: checks, calibrations, scores and plots."""
