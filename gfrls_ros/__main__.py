"""`python -m gfrls_ros` is the `gfrls` command."""

import sys

from gfrls_ros.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
