"""A progress bar for long work, on a terminal only."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Callable, Iterator

from gfrls_ros.logs.errors import printable


@contextlib.contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Give a function that takes the share done. The bar shows after a second, and then goes."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield lambda _: None
        return
    from tqdm import tqdm  # slow to load

    layout = "{desc} {percentage:3.0f}% |{bar}| {remaining} left"
    with tqdm(desc=printable(label), total=1000, bar_format=layout, delay=1, leave=False) as bar:

        def show(share: float) -> None:
            bar.update(max(int(1000 * share) - bar.n, 0))

        yield show
