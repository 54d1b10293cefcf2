"""The running stream: its tuning, the loop over rows, and the compiling of that loop."""
