"""One self-contained HTML page: a template that extends `base.html`, and its plots."""

from __future__ import annotations

import base64
import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from gfrls_ros import __version__
from gfrls_ros.libraries import missing
from gfrls_ros.replay.summary import plain_data
from gfrls_ros.replay.wording import SIGMAS_95, spell_value, spell_width
from gfrls_ros.settings import SettingError

PAGE_MARK = rb'<meta name="generator" content="gfrls '
# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = COLOURS = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
)
_TEMPLATES = Path(__file__).with_name("templates")


@dataclass
class Plot:
    """A plotly.js figure under a heading. A template shows it with `{{ plot(each) }}`.

    `title` and `note` are plain text. In `traces` and `layout`, pass users' text through `label`.
    NumPy arrays may stand anywhere, and one that several traces share is stored once.
    """

    title: str
    traces: list[dict[str, Any]]
    layout: dict[str, Any] = field(default_factory=dict)
    note: str = ""
    height: int = 200
    timed: bool = False  # shares the page's time axis, and fits its y axis to what is in view


def label(text: str, limit: int = 60) -> str:
    """Text that plotly shows as it is, instead of reading tags or placeholders in it."""
    short = text if len(text) <= limit else f"{text[: limit - 1]}…"
    return html.escape(short, quote=False).replace("%", "&#37;")


def require_libraries() -> None:
    """Raise SettingError unless a page can be made."""
    if problem := missing("the report", "plotly", "jinja2"):
        raise SettingError(f"{problem}. Or leave the report out with --no-report")


def _plotly_js() -> str:
    """The script that plotly ships, read without the time that importing plotly takes."""
    spec = find_spec("plotly")
    assert spec and spec.origin
    return Path(spec.origin).with_name("package_data").joinpath("plotly.min.js").read_text("utf-8")


def render(template: Path, time_axis: Mapping[str, Any] | None = None, **context: Any) -> str:
    """Fill in a template, escaping every value.

    For timed plots, `time_axis` holds `range`, and may hold `settled`, the time before which
    values do not count for the y axes, `marks`, the times of vertical lines, and `left_out`, the
    spans to shade.
    """
    import jinja2

    from gfrls_ros.replay.report.template_cache import TemplateCache

    figures: list[dict[str, Any]] = []
    arrays: list[str] = []
    places: dict[int, int] = {}
    shown: list[Plot] = []  # alive until the end, so that no two arrays get the same id

    def packed(value: Any) -> Any:
        if isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in "biuf":
            if id(value) not in places:
                places[id(value)] = len(arrays)
                arrays.append(base64.b64encode(value.astype("<f8").tobytes()).decode())
            return {"$array": places[id(value)]}
        if isinstance(value, Mapping):
            return {key: packed(each) for key, each in value.items()}
        if isinstance(value, Sequence) and not isinstance(value, str):
            return [packed(each) for each in value]
        return plain_data(value)

    def register(plot: Plot) -> int:
        shown.append(plot)
        figures.append(packed({"traces": plot.traces, "layout": plot.layout, "timed": plot.timed}))
        return len(figures) - 1

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([template.parent, _TEMPLATES]),
        bytecode_cache=TemplateCache(),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        value=spell_value,
        width=spell_width,
        width95=lambda std: spell_width(std, SIGMAS_95),
        thousands="{:,}".format,
    )
    environment.globals.update(
        version=__version__,
        register_plot=register,
        plot_data={"figures": figures, "arrays": arrays, "time": plain_data(time_axis)},
        plotly_js=_plotly_js,
    )
    environment.globals["plot"] = vars(environment.get_template("plot.html").module)["plot"]
    return environment.get_template(template.name).render(context)
