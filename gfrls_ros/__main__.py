"""The `gfrls` command, which `python -m gfrls_ros` is too."""

import sys

from gfrls_ros.threads import use_one_blas_thread


def main() -> int:
    """Run the command line."""
    use_one_blas_thread()
    from gfrls_ros.cli import main as cli

    return cli.main()


if __name__ == "__main__":
    sys.exit(main())
