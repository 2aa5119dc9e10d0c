"""How many examples the long property tests try."""

import os


def examples(count):
    """`GFRLS_EXAMPLES` is a factor: above 1 for a long hunt, and below 1 on a slow build."""
    return max(round(count * float(os.environ.get("GFRLS_EXAMPLES", 1))), 1)
