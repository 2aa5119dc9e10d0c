"""Every setting: its name, type, default, unit, rule, description, and whether it is live.

The `forgetting.*` rows come from the methods' own classes.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gfrls_ros.arms.options import ArmOptions
from gfrls_ros.core import matrices
from gfrls_ros.core.forgetting import METHODS
from gfrls_ros.core.options import (
    DEFINITE,
    FINITE,
    NOT_NEGATIVE,
    POSITIVE,
    Flag,
    Integer,
    Number,
    NumberList,
    NumberOrName,
    Numbers,
    Option,
    Options,
    RangeWithStart,
    SettingError,
    Text,
    TextList,
    option,
    suggest,
)
from gfrls_ros.samples import MAX_MAGNITUDE
from gfrls_ros.settings import yaml_text
from gfrls_ros.signals.equations.model import DERIVATIVE_KINDS
from gfrls_ros.signals.equations.syntax import NAME

QOS = ("best_effort", "reliable", "transient_local")
_SECONDS = Number(0, 1e6, "(]")


@dataclass(frozen=True)
class ModelOptions(Options):
    """What is identified."""

    prefix = "model"
    parameters: tuple[str, ...] = option(
        ("theta",), TextList(), "The parameters' names. Their count is n", live=False
    )
    equations: tuple[str, ...] = option(
        (), TextList(), "One for each measurement row. Unset: φ and y arrive ready-made", live=False
    )
    signals: tuple[str, ...] = option(
        (), TextList(), "Named helper expressions, such as `speed = d(position)`", live=False
    )
    outputs: tuple[str, ...] = option(
        (), TextList(), "Results derived from the parameters, such as `track = 1 / k`", live=False
    )
    gate: str = option("", Text(), "Use a sample only while this condition holds")
    trigger: str = option(
        "",
        Text(),
        "The input whose messages make the samples. Unset: the first one named in the equations",
        live=False,
    )
    derivatives: str = option(
        "centred",
        Text(DERIVATIVE_KINDS),
        "`centred` averages the other terms over the interval that `d` spans, so that all refer "
        "to one instant. `backward` leaves them as written",
        live=False,
    )
    lowpass_hz: float = option(
        0.0,
        NOT_NEGATIVE,
        "One second-order Butterworth filter on y and every column of φ. 0: none",
        unit="Hz",
        live=False,
    )
    highpass_hz: float = option(
        0.0,
        NOT_NEGATIVE,
        "The same as a high-pass, which removes slow disturbances and any constant term. It needs "
        "`model.equations`. 0: none",
        unit="Hz",
        live=False,
    )
    instruments: tuple[str, ...] = option(
        (),
        TextList(),
        "Expressions that move φ but not the disturbance, such as a setpoint. They remove the bias "
        "of feedback, and of noise in φ",
        live=False,
    )


@dataclass(frozen=True)
class InputOptions(Options):
    """One topic that the equations read."""

    prefix = "inputs.<name>"
    topic: str = option("", Text(), "The topic. The only setting that an input needs", live=False)
    type: str = option(
        "",
        Text(),
        "The message type, such as `sensor_msgs/msg/Imu`. Unset: found when the topic appears",
        live=False,
    )
    time: str = option(
        "auto",
        Text(),
        "Where the stamp comes from: `header`, `receive` or a field. "
        "`auto` takes the header, else a `timestamp` field, else arrival",
        live=False,
    )
    align: str = option(
        "hold",
        Text(("hold", "interpolate", "exact")),
        "How its value at the trigger's time is found",
        live=False,
    )
    max_age: float | None = option(
        None,
        Number(0, float("inf")),
        "The oldest value that a sample may use. Unset: from the input's rate",
        unit="s",
        live=False,
    )
    qos: str | None = option(None, Text(QOS), "Unset: `subscriptions.qos`", live=False)
    optional: bool = option(
        False,
        Flag(),
        "Go without `model.instruments` if this input, which only they may read, is absent",
        live=False,
    )
    min_rate: float = option(
        0.0, NOT_NEGATIVE, "Nothing is trusted if it comes more slowly", unit="Hz", live=False
    )
    rate_advice: str = option(
        "", Text(), "What the status advises when it is below `min_rate`", live=False
    )


@dataclass(frozen=True)
class EstimatorOptions(Options):
    """Where the estimator starts, and which samples it takes."""

    prefix = "estimator"
    initial_theta: Numbers = option(0.0, NumberList(FINITE), "θ₀", live=False)
    initial_covariance: Numbers | None = option(
        None,
        DEFINITE,
        "P₀: at least the square of how wrong θ₀ may be. Unset: 1e6, and wider for a parameter "
        "whose regressor is small",
        live=False,
    )
    weighting: Numbers = option(
        1.0, DEFINITE, "Γ: the covariance of the measurement's noise, up to a common factor"
    )
    learn_weighting: bool = option(
        False,
        Flag(),
        "Weight each equation by its own noise: Γ is multiplied by the mean square of each one's "
        "residuals",
        live=False,
    )
    outlier_sigma: float = option(
        0.0,
        NOT_NEGATIVE,
        "Refuse a sample whose residual is this many "
        "robust standard deviations, unless that lasts. 0: off",
    )
    longest_disturbance: float = option(
        0.0,
        NOT_NEGATIVE,
        "Samples that contradict the estimate for less than this are set aside. After that they "
        "are a real change, and their own fit takes over. 0: off",
        unit="s",
    )
    restart_on: tuple[str, ...] = option(
        (),
        TextList(),
        "Start again from θ₀ and P₀ when one of these parameters jumps by more than its tolerance",
        live=False,
    )
    enabled: bool = option(True, Flag(), "False pauses the updates")
    state_file: str = option(
        "",
        Text(),
        "The node goes on from this file and saves its state to it. Unset: nothing is saved",
        live=False,
    )
    save_period: float = option(
        10.0, NOT_NEGATIVE, "The time between saves. 0: only on shutdown and on request", unit="s"
    )


@dataclass(frozen=True)
class BoundsOptions(Options):
    """What the user declares, and what counts as good enough."""

    prefix = "bounds"
    parameter_drift: float | None = option(
        None,
        NOT_NEGATIVE,
        "A5: the largest norm of the parameters' change from one sample to the "
        "next. Unset: not declared",
        unit="units of θ",
    )
    measurement_noise: float | None = option(
        None,
        NOT_NEGATIVE,
        "A6: the largest norm of the error in y, after any filter. Unset: not declared",
        unit="units of y",
    )
    regressor_noise: float | None = option(
        None,
        NOT_NEGATIVE,
        "A7: the largest norm of the error in φ, after any filter. Unset: not declared",
        unit="units of φ",
    )
    parameter_norm: float | None = option(
        None,
        NOT_NEGATIVE,
        "A8: the largest norm of the true parameters. Unset: not declared",
        unit="units of θ",
    )
    window: int | None = option(
        None,
        Integer(1, 10**7),
        "N: A4 asks for excitation in every run of this length. Unset: 10 n, and at least 100",
        unit="samples",
    )
    horizon: int | None = option(
        None,
        Integer(1, 10**9),
        "H: the conditions are reported over this many. Unset: 1,000, and at least 2 N",
        unit="samples",
    )
    tolerance: Numbers | None = option(
        None,
        NumberList(POSITIVE),
        "The error that you can accept, for `~/trusted`. Unset: 10 % of "
        "each value, or as much as moves the prediction by 10 %",
        unit="units of θ",
    )
    limits: tuple[str, ...] = option(
        (),
        TextList(),
        "Physical limits, such as `mass > 0` or `0 < a < 1`. Crossing one clears "
        "`~/trusted` and leaves the estimate alone",
    )
    max_unexplained: float = option(
        0.25,
        Number(0, MAX_MAGNITUDE, "(]"),
        "The share of y's power that the residuals may have before the model counts as wrong",
    )


@dataclass(frozen=True)
class TimingOptions(Options):
    """How long to wait, and what counts as a break."""

    prefix = "timing"
    max_wait: float = option(
        0.1, Number(0, 1e6), "How long a sample waits for the other inputs' messages", unit="s"
    )
    max_gap: float | None = option(
        None,
        _SECONDS,
        "A longer silence is a gap, across which nothing is differentiated. Unset: from the rate",
        unit="s",
    )
    timeout: float | None = option(
        None,
        _SECONDS,
        "After this long without a usable sample, the estimate is stale. Unset: 5 "
        "periods, and at least 1 s",
        unit="s",
    )
    reset_on_jump: bool = option(
        True,
        Flag(),
        "Start again from θ₀ and P₀ when time jumps back, as "
        "in a looped bag or a restarted simulator",
    )


@dataclass(frozen=True)
class SubscriptionOptions(Options):
    """How the node subscribes."""

    prefix = "subscriptions"
    qos: str = option(
        "best_effort",
        Text(QOS),
        "`best_effort` matches every publisher. `reliable` "
        "loses nothing, and `transient_local` gets a latched value too, but the "
        "publisher must offer the same",
        live=False,
    )
    depth: int = option(
        1000, Integer(1, 100_000), "The queue of each subscription", unit="messages", live=False
    )


GROUPS = (
    ModelOptions,
    ArmOptions,
    EstimatorOptions,
    BoundsOptions,
    TimingOptions,
    SubscriptionOptions,
)
INPUT_TABLE = InputOptions.options()
CONSTANT_PREFIX = "model.constants."
CONSTANT = Option(
    None,
    NumberOrName(),
    "A value that the equations use by this name. A signal of the same name wins",
    live=False,
)
NONLINEAR_PREFIX = "model.nonlinear."
NONLINEAR = Option(
    None,
    RangeWithStart(FINITE, "[low, start, high], with low below high and the start between them"),
    "A parameter that may stand anywhere, in `lag` and `delay` too. It wins over a constant of the "
    "same name; `[]` uses the constant",
    live=False,
)
UNIT_PREFIX = "model.units."
UNIT = Option(None, Text(), "A parameter's or an output's unit, shown beside its value", live=False)
# The settings whose last part is a name of the user's.
NAMED = {CONSTANT_PREFIX: CONSTANT, NONLINEAR_PREFIX: NONLINEAR, UNIT_PREFIX: UNIT}
TABLE: dict[str, Option] = {
    **{f"{group.prefix}.{key}": row for group in GROUPS for key, row in group.options().items()},
    "forgetting.method": Option("exponential_resetting", Text(tuple(METHODS)), "The choice of F"),
    **{
        f"forgetting.{key}": row
        for method in METHODS.values()
        for key, row in method.options().items()
    },
    "autostart": Option(True, Flag(), "Configure and activate the node at start", live=False),
    "diagnostics_period": Option(
        1.0, Number(0.05, 3600), "The time between messages on `/diagnostics`", unit="s"
    ),
}
SECTIONS = ("inputs", *dict.fromkeys(name.partition(".")[0] for name in TABLE))


def is_ros_own(name: str) -> bool:
    """Whether ROS itself declares this parameter on a node."""
    return name in ("use_sim_time", "start_type_description_service") or name.startswith(
        "qos_overrides."
    )


def find_option(name: str) -> Option:
    """The row of a setting, or a SettingError with the nearest valid name."""
    parts = name.split(".")
    if name in TABLE:
        return TABLE[name]
    if parts[0] == "inputs" and len(parts) == 3 and parts[2] in INPUT_TABLE:
        return INPUT_TABLE[parts[2]]
    for prefix, row in NAMED.items():
        if name.startswith(prefix) and re.fullmatch(NAME, name.removeprefix(prefix)):
            return row
        if name.startswith((prefix[: len("model.non")], prefix.removeprefix("model."))):
            raise SettingError(
                f"there is no setting {name[:120]!r}. Write {prefix}<name>, with letters, "
                "digits and underscores in the name"
            )
    same_key = [known for known in TABLE if known.endswith(f".{parts[-1]}")]
    inputs = [f"inputs.{parts[1]}.{key}" for key in INPUT_TABLE] if len(parts) > 1 else []
    hint = suggest(name, same_key) or suggest(name, [*TABLE, *inputs, "use_sim_time"])
    if not hint and same_key:
        hint = f"; did you mean {same_key[0]}?"
    if not hint and re.fullmatch(NAME, name[:120]):
        hint = f". If it is a constant of the model, write {CONSTANT_PREFIX}{name[:120]}"
    raise SettingError(f"there is no setting {name[:120]!r}{hint or '. See docs/settings.md'}")


def read_values(given: Mapping[str, Any]) -> dict[str, Any]:
    """Check each value by its own rule, and return it in its stored form."""
    return {name: _read_value(name, value) for name, value in given.items() if not is_ros_own(name)}


def _read_value(name: str, value: Any) -> Any:
    row = find_option(name)
    if isinstance(row.kind, NumberList | TextList) and isinstance(value, str) and value[:1] == "[":
        value = yaml_text.parse(value, name)  # `ros2 param set` sends [0, 0.5] as text
    value = row.read(name, value)
    if row.kind is DEFINITE and value is not None:
        matrices.check_definite(name, value, None)
    return value


def plain(value: Any) -> Any:
    """A stored value as ROS and YAML take it.

    ROS has no form for nothing or an empty list, and Humble cannot load an empty text.
    """
    if value is None or value in ((), ""):
        return "unset"
    return list(value) if isinstance(value, tuple) else value
