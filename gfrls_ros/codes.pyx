"""The numbers of `codes.pxd`, for Python."""

MAX_MAGNITUDE = max_magnitude()
