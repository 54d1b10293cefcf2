from glob import glob

from setuptools import find_packages, setup

NAME = "so3_stoch_filter"

setup(
    name=NAME,
    version="0.3.0",
    description="Attitude from an IMU for ROS 2, by the Ito and Stratonovich filters on SO(3)",
    license="Apache-2.0",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={NAME: ["py.typed"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"share/{NAME}/launch", glob("launch/*.launch.py")),
        (f"share/{NAME}/config", glob("config/*")),
    ],
    python_requires=">=3.10",
    install_requires=["numpy", "PyYAML", "transforms3d"],
    extras_require={
        # Never beside a sourced ROS: these wheels bring their own.
        "ros": [
            "ros-jazzy-rclpy[fastrtps]==7.1.6",
            "ros-jazzy-diagnostic-msgs==5.3.6",
            "ros-jazzy-geometry-msgs==5.3.6",
            "ros-jazzy-nav-msgs==5.3.6",
            "ros-jazzy-sensor-msgs==5.3.6",
            "ros-jazzy-std-srvs==5.3.6",
        ],
        "tools": [
            "rosbags>=0.11.9,<0.12",
            "apsw",
            "matplotlib>=3.6",
            "rich",
            "scipy",
            "numba>=0.55.1,<=0.68.1",
            "transforms3d>=0.4.2",  # these may bring numpy 2, which an older one cannot import
        ],
        "dev": [
            "pytest<9",  # Jazzy's launch_testing plugin stops pytest 9 from starting
            "pytest-xdist",
            "hypothesis",
            "ruff==0.17.8",
            "mypy==2.5.0",
            "import-linter>=2.5",
            "types-PyYAML",
            "psutil",
            "vqf==2.1.2",
        ],
        "bench": ["ahrs==0.4.0", "imufusion==1.3.3", "riann==0.2.0", "cma", "joblib"],
        "test": ["pytest"],  # tells colcon which runner to use
    },
    entry_points={
        "console_scripts": [
            f"so3_filter_node = {NAME}.cli.node:main",
            f"so3_filter = {NAME}.cli.main:main",
        ]
    },
    zip_safe=False,
)
