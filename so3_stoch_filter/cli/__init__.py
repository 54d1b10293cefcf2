"""The two executables. Each command of `so3_filter` is a module with `configure` and `run`."""
