"""The aiding inputs: a file for each, and the `audit` that they all pass."""
