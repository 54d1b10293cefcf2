"""The half of the conditioner that runs for every sample, and what it measures of the sensors."""
