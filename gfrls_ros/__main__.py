"""The `gfrls` command, which `python -m gfrls_ros` is too."""

import atexit
import gc
import sys

from gfrls_ros.threads import use_one_blas_thread


def main() -> int:
    """Run the command line."""
    use_one_blas_thread()
    # Loading the libraries makes many objects and no garbage, and at the exit none matters.
    gc.disable()
    from gfrls_ros.cli import main as cli

    gc.freeze()
    gc.enable()
    atexit.register(gc.freeze)
    return cli.main()


if __name__ == "__main__":
    sys.exit(main())
