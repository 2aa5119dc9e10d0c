"""Keep BLAS from starting threads, which cost more than these small matrices do."""

import os


def use_one_blas_thread() -> None:
    """Call this before NumPy loads. A choice that the user has made stands."""
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(name, "1")
