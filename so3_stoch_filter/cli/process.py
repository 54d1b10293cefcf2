"""What both executables do about their process: its threads and its last words."""

import os

USER_ERRORS = (ValueError, OSError, ImportError)
"""What bad input, a bad path or a missing extra raises."""

_EXTRAS = dict.fromkeys(("rosbags", "matplotlib", "rich", "scipy"), "tools")


def limit_threads() -> None:
    """Call before numpy loads. Our matrices are tiny, and BLAS threads would only spin."""
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")


def explain(error: Exception) -> str:
    """One line for the user."""
    if isinstance(error, ModuleNotFoundError):
        module = (error.name or "").split(".")[0]
        if module in _EXTRAS and os.environ.get("ROS_DISTRO"):  # the extra's numpy would replace the one that ROS needs
            how = "pip install --user rosbags" if module == "rosbags" else f"sudo apt install python3-{module}"
            return f"this needs {module}: {how}, or see docs/command-line.md for a venv that leaves ROS alone"
        if module in _EXTRAS:
            return f"this needs {module}: pip install '.[{_EXTRAS[module]}]' in a venv, from the project's folder"
        if module == "rclpy" or module.endswith(("_msgs", "_srvs", "_interfaces")):
            return f"this needs ROS 2 ({module}): source it, or if you have none, pip install '.[ros]' in a venv"
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return " ".join(str(error).split())
