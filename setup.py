"""Build the package and its compiled inner loops, for pip and for colcon."""

import os
import re
from pathlib import Path

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

PACKAGE = "gfrls_ros"
SHARE = f"share/{PACKAGE}"
# No flag here names a CPU or changes what NaN means, and no fused multiply-add changes a result.
FLAGS = ["-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
if not re.search(r"(^|\s)-O", os.environ.get("CFLAGS", "")):
    FLAGS.append("-O2")  # the hot loops are vectorised by hand, and -O3 only slows their start
# GFRLS_CHECKS=1 builds slower code that raises where the usual build would touch bad memory.
CHECKED = os.environ.get("GFRLS_CHECKS") == "1"
DIRECTIVES = {
    "language_level": 3,
    "wraparound": False,
    "cdivision": True,
    # Each of these would add much C, for Python features that no compiled class needs.
    "binding": False,
    "auto_pickle": False,
    **dict.fromkeys(("boundscheck", "initializedcheck", "nonecheck"), CHECKED),
}
MESSAGES = ("std-msgs", "std-srvs", "diagnostic-msgs", "geometry-msgs", "sensor-msgs", "nav-msgs")
HAS_ROS_WHEELS = 'sys_platform == "linux" and platform_machine == "x86_64"'


class BuildWithCython(build_ext):
    """Translates into the build folder, and only when something is compiled."""

    def build_extensions(self) -> None:
        import Cython
        from Cython.Build import cythonize

        if tuple(map(int, re.findall(r"\d+", Cython.__version__)[:3])) < (3, 0, 8):
            raise SystemExit(f"{PACKAGE} needs a newer Cython: run pip install 'Cython>=3.0.8'")
        self.parallel = self.parallel or min(os.cpu_count() or 1, 4)
        # Cython does not translate again for other directives, so each kind has its own folder.
        folder = Path(self.build_temp, "checked" if CHECKED else "")
        translated = cythonize(
            self.extensions,
            build_dir=str(folder),
            compiler_directives=DIRECTIVES,
            cache=os.environ.get("GFRLS_CYTHON_CACHE"),
        )
        for extension, result in zip(self.extensions, translated, strict=True):
            extension.sources, extension.depends = result.sources, result.depends
        super().build_extensions()


def files(folder: str, pattern: str) -> list[str]:
    return sorted(str(path) for path in Path(folder).glob(pattern))


def ros_wheels(rclpy: str, messages: str) -> list[str]:
    wheels = [f"ros-rclpy[fastrtps]=={rclpy}", *(f"ros-{name}~={messages}" for name in MESSAGES)]
    return [f"{wheel}; {HAS_ROS_WHEELS} and python_version < '3.14'" for wheel in wheels]


setup(
    name=PACKAGE,
    version=re.findall(r'__version__ = "(.+)"', Path(PACKAGE, "__init__.py").read_text("utf-8"))[0],
    description="Online parameter identification for ROS 2 robots and their logs, by GF-RLS",
    # colcon --symlink-install runs a link to this file, in a folder without the README.
    long_description=Path(__file__).resolve().with_name("README.md").read_text("utf-8"),
    long_description_content_type="text/markdown",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[PACKAGE, f"{PACKAGE}.*"]),
    package_data={
        "": ["*.pyi", "*.html", "*.css", "*.js", "templates/*"],
        PACKAGE: ["py.typed", "presets/*.yaml"],
    },
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (SHARE, ["package.xml"]),
        (f"{SHARE}/hook", ["resource/gfrls_path.dsv"]),
        (f"{SHARE}/launch", files("launch", "*.launch.py")),
        (f"{SHARE}/config", files("config", "*.yaml")),
        (f"{SHARE}/config/tools", files("config/tools", "*")),
    ],
    install_requires=[
        "numpy>=1.21",
        "scipy>=1.8",
        "PyYAML>=5.4",
        "rosbags>=0.11.7",
        "lz4",
        "backports.zstd; python_version < '3.14'",
        "pyulog>=1.0",
        "Jinja2>=3.0",
        "plotly>=5.4",
        "orjson>=3.6",
        "tqdm>=4.58",
    ],
    extras_require={
        "ros": ros_wheels("7.1.6", "5.3.6"),
        "kilted": ros_wheels("9.1.2", "5.5.1"),
        "ardupilot": ["pymavlink>=2.4.41"],
        "arm": ["pin>=2.7"],
        "dask": ["distributed>=2024.1"],
        "test": [
            "pytest>=7",
            "hypothesis>=6",
            "selenium>=4.11",
            "distributed>=2024.1",
            "pymavlink>=2.4.41",
            "pin>=2.7",
            "mujoco>=3.14",  # 3.10 ignores the rpy of a URDF's inertia
        ],
        "benchmarks": ["padasip", "statsmodels", "sysidentpy", "matplotlib>=3.6"],
    },
    entry_points={
        "console_scripts": [
            f"gfrls = {PACKAGE}.__main__:main",
            f"gfrls_node = {PACKAGE}.nodes.main:main",
            f"gfrls_apply = {PACKAGE}.nodes.apply.main:main",
            f"gfrls_demo_robot = {PACKAGE}.nodes.demo:main",
        ]
    },
    ext_modules=[
        Extension(source[:-4].replace("/", "."), [source], extra_compile_args=FLAGS)
        for source in files(PACKAGE, "**/*.pyx")
    ],
    cmdclass={"build_ext": BuildWithCython},
    zip_safe=False,
)
