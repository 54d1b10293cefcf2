"""Parameter and state files, and writing a file safely."""
