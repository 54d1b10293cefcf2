"""Builds tf2_msgs/TFMessage, which has no wheel, into the venv that runs this:  tf2_standin.py SCRATCH

Its package exists only in the scratch folder, where no user's colcon or rosdep can find it.
"""

import os
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np

SOURCES = {
    "msg/TFMessage.msg": "geometry_msgs/TransformStamped[] transforms\n",
    "CMakeLists.txt": """cmake_minimum_required(VERSION 3.12)
project(tf2_msgs)
find_package(ament_cmake REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
rosidl_generate_interfaces(tf2_msgs msg/TFMessage.msg DEPENDENCIES geometry_msgs)
ament_package()
""",
    "package.xml": """<package format="3">
  <name>tf2_msgs</name>
  <version>0.0.0</version>
  <description>A stand-in with TFMessage alone.</description>
  <maintainer email="maintainers@so3-stoch-filter.example">so3_stoch_filter maintainers</maintainer>
  <license>Apache-2.0</license>
  <depend>geometry_msgs</depend>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export><build_type>ament_cmake</build_type></export>
</package>
""",
}


def mend_include_folders(prefix: Path) -> None:
    """The wheels' CMake files name Python's and numpy's headers on the machine that built them."""
    for path in (prefix / "share").glob("*/cmake/*.cmake"):
        text = path.read_text()
        mended = re.sub(r'(?<=[";])/[^";]*/numpy/_?core/include', np.get_include(), text)
        mended = re.sub(r'(?<=[";])/[^";]*/include/python3\.\d+', sysconfig.get_path("include"), mended)
        if mended != text:
            path.write_text(mended)


def main() -> None:
    prefix, source = Path(sys.prefix), Path(sys.argv[1])
    mend_include_folders(prefix)
    (source / "msg").mkdir()
    for name, text in SOURCES.items():
        (source / name).write_text(text)
    os.environ["AMENT_PREFIX_PATH"] = os.environ["CMAKE_PREFIX_PATH"] = str(prefix)
    os.environ["PATH"] = f"{prefix / 'bin'}{os.pathsep}{os.environ['PATH']}"
    options = ["-DBUILD_TESTING=OFF", f"-DCMAKE_INSTALL_PREFIX={prefix}", f"-DPython3_EXECUTABLE={sys.executable}"]
    subprocess.run(["cmake", "-S", source, "-B", source / "build", *options], check=True)
    subprocess.run(["cmake", "--build", source / "build", "--parallel", "2", "--target", "install"], check=True)


if __name__ == "__main__":
    main()
