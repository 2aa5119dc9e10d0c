"""The benchmarks. They borrow the tests' problems and their bench of ROS nodes."""

import sys
from pathlib import Path

from gfrls_ros.threads import use_one_blas_thread

use_one_blas_thread()
sys.path.append(str(Path(__file__).resolve().parents[1] / "test"))
