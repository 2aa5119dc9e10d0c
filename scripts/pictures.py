"""Draw the pictures of the manual into docs/images, from a simulated joint. Needs Matplotlib."""

import tempfile
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from gfrls_ros import demo_robot
from gfrls_ros.replay import replay

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
BLUE, ORANGE, GREEN, GREY = "#0072b2", "#e69f00", "#009e73", "#666666"
STAGES = {
    "Messages": "from topics,\na bag or\na table",
    "Timing": "reads every\ninput at\none instant",
    "Equation": "makes the\nregressor φ and\nmeasurement y",
    "Conditioning": "filters noise,\nand drops spikes\nand idle times",
    "Estimator": "forgets a little,\nand corrects\nthe estimate θ",
    "Checks": "find the\nuncertainty, and\nreasons to doubt",
    "Results": "value, interval\nand trusted flag,\nwith the reason",
}
MODEL = {
    "model.parameters": ["inertia", "viscous", "coulomb", "offset"],
    "model.equations": "effort = inertia * d(speed) + viscous * speed + coulomb * sign(speed)"
    " + offset",
    "model.gate": "abs(speed) > 0.02",
    "model.lowpass_hz": 5.0,
}


def estimates(changes: dict[str, Any], noise: float = 0) -> dict[str, Any]:
    """The joint's estimates over time. `noise` is added to its effort."""
    run = demo_robot.simulate()
    effort = np.random.default_rng(1).normal(run.effort, noise)
    with tempfile.TemporaryDirectory() as folder:
        log, rows = Path(folder, "joint.csv"), np.column_stack((run.time, run.velocity, effort))
        np.savetxt(log, rows, delimiter=",", header="time,speed,effort", comments="")
        return replay(log, MODEL | changes, keep_estimates=True).estimates or {}


def axes_with_truth() -> Axes:
    run, axes = demo_robot.simulate(), plt.figure(figsize=(9, 3.4), layout="constrained").gca()
    axes.plot(run.time, run.truth[:, 0], "k--", linewidth=1.2, label="the truth", zorder=5)
    axes.set(xlabel="time (s)", ylabel="inertia (kg m²)", xlim=(0, 24), ylim=(0.3, 0.7))
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def draw_path() -> None:
    axes = plt.figure(figsize=(11, 1.6)).add_axes((0, 0, 1, 1))
    axes.set(xlim=(-0.5, len(STAGES) - 0.5), ylim=(-1, 1))
    axes.axis("off")
    for place, (name, job) in enumerate(STAGES.items()):
        colour = "#eeeeee" if name in ("Messages", "Results") else "#dcecf7"
        axes.add_patch(plt.Rectangle((place - 0.42, -0.85), 0.84, 1.7, color=colour))
        axes.text(place, 0.5, name, ha="center", va="center", weight="bold", size=11)
        axes.text(place, -0.22, job, ha="center", va="center", size=9.5, linespacing=1.4)
        if place:
            arrow = {"arrowstyle": "-|>", "color": GREY, "shrinkA": 0, "shrinkB": 0}
            axes.annotate("", (place - 0.42, 0), (place - 0.58, 0), arrowprops=arrow)


def draw_forgetting() -> None:
    axes = axes_with_truth()
    for label, colour, changes in (
        ("a memory of 0.4 s: quick, but noisy", ORANGE, {"forgetting.memory_seconds": 0.4}),
        ("a memory of 3 s: smooth, but slow", BLUE, {"forgetting.memory_seconds": 3}),
        ("no forgetting: never catches up", GREEN, {"forgetting.method": "none"}),
    ):
        found = estimates(changes, noise=1.0)
        found = {key: values[found["time"] > 0.7] for key, values in found.items()}
        axes.plot(found["time"], found["inertia"], color=colour, label=label)
    axes.legend(loc="upper left", frameon=False)


def draw_interval() -> None:
    axes, found = axes_with_truth(), estimates(demo_robot.SETTINGS)
    time, value = found["time"], found["inertia"]
    for label, colour, width in (
        ("the certified interval", ORANGE, found["inertia_bound"]),
        ("the 95 % interval", BLUE, 1.96 * found["inertia_std"]),
    ):
        style = {"color": colour, "alpha": 0.3, "linewidth": 0, "label": label}
        axes.fill_between(time, value - width, value + width, **style)
    axes.plot(time, np.where(time > 0.3, value, np.nan), color=BLUE, label="the estimate")
    for label, colour, flag in (("trusted", GREEN, 1), ("not trusted", GREY, 0)):
        where = found["trusted"] == flag
        axes.fill_between(time, 0.3, 0.315, where, color=colour, linewidth=0, label=label)
    axes.legend(loc="upper left", bbox_to_anchor=(0.06, 1), frameon=False, ncols=2)


if __name__ == "__main__":
    plt.switch_backend("agg")
    for draw in (draw_path, draw_forgetting, draw_interval):
        draw()
        plt.savefig(IMAGES / f"{draw.__name__.removeprefix('draw_')}.png", dpi=100)
