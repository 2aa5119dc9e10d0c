"""A whole set of settings, checked together."""

from __future__ import annotations

import dataclasses
import functools
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from gfrls_ros.arms.arm import load_arm
from gfrls_ros.arms.model import ArmModel
from gfrls_ros.arms.options import DESCRIPTION_TOPIC, INPUT, ArmOptions
from gfrls_ros.core import matrices
from gfrls_ros.core.estimator import starting_covariance
from gfrls_ros.core.forgetting import METHODS, Forgetting
from gfrls_ros.core.options import Options, SettingError, refuse, suggest
from gfrls_ros.samples import Floats
from gfrls_ros.settings.arm import arm_model, refuse_equations
from gfrls_ros.settings.limits import read_limits
from gfrls_ros.settings.table import (
    CONSTANT_PREFIX,
    INPUT_TABLE,
    NAMED,
    NONLINEAR_PREFIX,
    TABLE,
    UNIT_PREFIX,
    BoundsOptions,
    EstimatorOptions,
    ModelOptions,
    SubscriptionOptions,
    TimingOptions,
    find_option,
    read_values,
)
from gfrls_ros.signals import EquationError, Input, Model, compile_model
from gfrls_ros.spelling import nearest

READY_MADE = ("regressor", "measurement", "sample")
SIDE_TOPICS = ("weighting", "forgetting_factor")
DECLARED_BOUNDS = ("parameter_drift", "measurement_noise", "regressor_noise", "parameter_norm")
# The result files of every kind of model. A replay clears away those of an earlier one.
MODEL_FILE_MARKS = {**Model.file_marks, **ArmModel.file_marks}
_RESETS = ("reset_period", "reset_residual", "reset_trace")
_Pairs = tuple[tuple[str, Any], ...]
Group = TypeVar("Group", bound=Options)


class Settings(Mapping[str, Any]):
    """Every setting by its dotted name, with defaults filled in. It never changes.

    Anything wrong, alone or in combination, raises SettingError. For an arm, the groups such as
    `model` also hold what its URDF gives. Until that is known, it `awaits_description`.
    """

    def __init__(
        self, values: Mapping[str, Any] | None = None, earlier: Settings | None = None
    ) -> None:
        """The files that `earlier` settings have read are not read again."""
        given = read_values(flatten(values or {}))
        self._values = with_defaults(given)
        self.arm = self._group(ArmOptions)
        if self.arm.is_used and not given.get(topic := f"inputs.{INPUT}.topic"):
            self._values = with_defaults({**given, topic: "joint_states"})
        self.model = self._group(ModelOptions)
        self.estimator = self._group(EstimatorOptions)
        self.bounds = self._group(BoundsOptions)
        self.timing = self._group(TimingOptions)
        self.subscriptions = self._group(SubscriptionOptions)
        self.forgetting: Forgetting = self._method(self["forgetting.method"])
        self.reads_fields = bool(self.model.equations) or self.arm.is_used
        self.awaits_description = self.arm.is_used and not self.arm.urdf
        self.inputs = tuple(self._input(name) for name in input_names(self._values))
        self.constants: dict[str, float | str] = self._named(CONSTANT_PREFIX)
        self.arm_model: ArmModel | None = self._arm_model(earlier) if self.arm.is_used else None
        self.compiled: Model = self.arm_model or _compile(
            ModelOptions() if self.awaits_description else self.model,
            self.inputs if self.model.equations else (),
            tuple(self.constants.items()),
            tuple(self._named(NONLINEAR_PREFIX).items()),
        )
        self.names = self.compiled.names
        self.units: dict[str, str] = self._named(UNIT_PREFIX)
        self._adopt_the_models_own()
        if not self.awaits_description:
            self._check_constants()
            self.limits = read_limits(self.bounds.limits, self.names)
            self._check_sizes()

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __reduce__(self) -> tuple[type[Settings], tuple[dict[str, Any]]]:
        return Settings, (self._values,)

    def replace(self, changes: Mapping[str, Any]) -> Settings:
        """Return these settings with some changed."""
        return Settings({**self._values, **flatten(changes)}, self)

    def described_by(self, urdf: str) -> Settings:
        """Return these settings with the text that came on `robot_description`."""
        if not urdf.lstrip().lstrip("\ufeff").startswith("<"):
            raise SettingError(
                f"{DESCRIPTION_TOPIC} holds {urdf[:60]!r}, which is no URDF. Set arm.urdf"
            )
        return self.replace({"arm.urdf": urdf})

    def require_model(self) -> None:
        """Raise SettingError if the model cannot be made yet."""
        if self.awaits_description:
            raise SettingError("an arm needs its URDF. Set arm.urdf to the file's path")

    def chosen(self) -> dict[str, Any]:
        """The settings that differ from their defaults."""
        return {name: value for name, value in self.items() if value != find_option(name).default}

    def fixed_differences(self, other: Settings) -> list[str]:
        """The names that differ from `other` and cannot change while running."""
        return [
            name
            for name in {**self._values, **other._values}
            if self.get(name) != other.get(name) and not find_option(name).live
        ]

    @property
    def gate(self) -> str:
        """What must hold for a sample to be used, as a message quotes it."""
        moving = "a joint faster than arm.least_speed" * self.arm.is_used
        return ", and ".join(filter(None, (self.model.gate, moving)))

    @property
    def window(self) -> int:
        """N."""
        return self.bounds.window or max(100, 10 * len(self.names))

    @property
    def horizon(self) -> int:
        """H, which is never shorter than N."""
        return max(self.bounds.horizon or max(1000, 2 * self.window), self.window)

    @property
    def undeclared(self) -> list[str]:
        """The settings among A5 to A8 that are unset."""
        return [f"bounds.{key}" for key in DECLARED_BOUNDS if getattr(self.bounds, key) is None]

    @property
    def declared(self) -> tuple[float, ...] | None:
        """(δθ, δy, δφ, θmax), if all are declared and the theorems apply."""
        if self.undeclared or self.beyond_theorems:
            return None
        return tuple(getattr(self.bounds, key) for key in DECLARED_BOUNDS)

    @property
    def beyond_theorems(self) -> str:
        """The setting under which the estimator's rows are not the model's own, or ""."""
        if self.compiled.nonlinear:
            return "model.nonlinear"
        return "model.instruments" if self.model.instruments else ""

    @property
    def tolerance(self) -> Floats | None:
        """`bounds.tolerance` for each of `names`, with 0 for a non-linear one that has none."""
        given, size = self.bounds.tolerance, len(self.model.parameters)
        if given is None:
            return None
        if isinstance(given, tuple) and len(given) == len(self.names):
            return np.array(given)
        return np.pad(matrices.vector("bounds.tolerance", given, size), (0, len(self.names) - size))

    def array_input(self, name: str) -> Input:
        """The topic and QoS of `regressor`, `sample`, `weighting` and their like."""
        named = {source.name: source for source in self._array_inputs()}
        return named.get(name, Input(name, name, qos=self.subscriptions.qos))

    def notes(self) -> list[str]:
        """Settings that are valid, but probably do not do what their author hoped."""
        method, notes = self.forgetting, []
        idle = [
            name
            for name in self.chosen()
            if name.startswith("forgetting.")
            and name.partition(".")[2] not in ("method", *method.options())
        ]
        if "rule" in method.options() and not method.takes_rule(self["forgetting.rule"]):
            idle.append("forgetting.rule")
        if idle:
            notes.append(f"method {method.name} does not use {', '.join(idle)}")
        if getattr(method, "memory_seconds", 0) and "forgetting.factor" in self.chosen():
            notes.append("forgetting.factor has no effect until forgetting.memory_seconds is 0")
        if method.name == "covariance_resetting" and not any(getattr(method, k) for k in _RESETS):
            notes.append("covariance_resetting never resets: set forgetting." + ", .".join(_RESETS))
        notes += [
            f"{CONSTANT_PREFIX}{name} has no effect: nothing uses it, or a signal has that name"
            for name in self.constants
            if name not in (*self.compiled.constants_read, *self.compiled.nonlinear)
        ]
        notes += [
            f"{CONSTANT_PREFIX}{name} has no effect until {NONLINEAR_PREFIX}{name} is set to []"
            for name, each in self.compiled.nonlinear.items()
            if self.constants.get(name, each.start) != each.start
        ]
        results = [*self.names, *self.compiled.outputs.names]
        notes += [
            f"{UNIT_PREFIX}{name} has no effect; did you mean {UNIT_PREFIX}{meant}?"
            for name in self.units
            if name not in results and (meant := nearest(name, results)) and meant not in self.units
        ]
        unread = [each for each in self.compiled.unused_inputs if each.name not in SIDE_TOPICS]
        return notes + [f"no equation reads inputs.{each.name}" for each in unread]

    def _arm_model(self, earlier: Settings | None) -> ArmModel | None:
        refuse_equations(self.chosen())
        if self.awaits_description:
            return None
        if earlier is not None and earlier.arm_model and earlier.arm == self.arm:
            arm = earlier.arm_model.arm
        else:
            arm = load_arm(self.arm)
        constants = tuple(self.constants.items())
        return arm_model(arm, self.model, self.inputs, constants, self.estimator.weighting)

    def _adopt_the_models_own(self) -> None:
        """Take its parameters, and its prior wherever the user has set nothing."""
        prior, replace = self.compiled.prior, dataclasses.replace
        if self.arm_model:
            self.model = replace(self.model, parameters=self.compiled.parameters)
        if prior.theta is not None and self.estimator.initial_theta == 0:
            self.estimator = replace(self.estimator, initial_theta=tuple(prior.theta))
        if prior.covariance is not None and self.estimator.initial_covariance is None:
            covariance = tuple(prior.covariance.ravel().tolist())
            self.estimator = replace(self.estimator, initial_covariance=covariance)
        if prior.tolerance is not None and self.bounds.tolerance is None:
            self.bounds = replace(self.bounds, tolerance=tuple(prior.tolerance))

    def _array_inputs(self) -> Sequence[Input]:
        if not self.reads_fields:
            return self.inputs
        return [each for each in self.compiled.unused_inputs if each.name in SIDE_TOPICS]

    def _named(self, prefix: str) -> dict[str, Any]:
        own = (name for name in self._values if name.startswith(prefix))
        return {name.removeprefix(prefix): self[name] for name in own}

    def _group(self, group: type[Group]) -> Group:
        return group(**{key: self[f"{group.prefix}.{key}"] for key in group.options()})

    def _method(self, name: str) -> Forgetting:
        # The method and the rule are set one after the other on a running node. So a rule that
        # does not fit waits for a method that it does, and `notes` names it meanwhile.
        method = METHODS[name]
        values = {key: self[f"forgetting.{key}"] for key in method.options()}
        if not method.takes_rule(self["forgetting.rule"]):
            values.pop("rule", None)
        return method(**values)

    def _input(self, name: str) -> Input:
        given = {key: self[f"inputs.{name}.{key}"] for key in INPUT_TABLE}
        given["qos"] = given["qos"] or self.subscriptions.qos
        if not self.reads_fields and name not in READY_MADE + SIDE_TOPICS:
            raise SettingError(
                f"inputs.{name} is given, but model.equations is empty. Write "
                "the equation that reads it"
            )
        if not self.reads_fields or name in SIDE_TOPICS:
            given["topic"] = given["topic"] or name
        if not given["topic"]:
            raise SettingError(f"inputs.{name}.topic is missing: name the topic to read")
        return Input(name, **given)

    def _check_constants(self) -> None:
        """A misspelt one would leave a preset's value in force."""
        read = self.compiled.constants_read
        for name in self.constants.keys() - read - self._named(NONLINEAR_PREFIX).keys():
            meant = nearest(name, read, cutoff=0.85)
            if meant and re.sub(r"\d", "", meant) != re.sub(r"\d", "", name):
                raise SettingError(
                    f"nothing uses {CONSTANT_PREFIX}{name}; did you mean {CONSTANT_PREFIX}{meant}? "
                    "If not, remove it"
                )

    def _check_sizes(self) -> None:
        size, estimator = len(self.model.parameters), self.estimator
        matrices.vector("estimator.initial_theta", estimator.initial_theta, size)
        start = starting_covariance(estimator.initial_covariance, size)
        matrices.check_definite(
            "estimator.weighting", estimator.weighting, self.compiled.rows or None
        )
        _ = self.tolerance
        for name in set(estimator.restart_on) - set(self.names):
            raise refuse("estimator.restart_on", name, "a parameter" + suggest(name, self.names))
        if estimator.learn_weighting and (
            not self.compiled.rows or np.size(estimator.weighting) > self.compiled.rows
        ):
            raise SettingError(
                "estimator.learn_weighting needs model.equations or an arm, and one number for "
                "each row at most in estimator.weighting. Mend that, or set it to false"
            )
        self.forgetting.target_covariance(start)
        # A bad value is refused now, and not at the later switch to the method that reads it.
        for key, owner in (
            ("factors", "multiple"),
            ("matrix", "custom"),
            ("drift", "random_walk"),
            ("reset_information", "exponential_resetting"),
        ):
            if self[f"forgetting.{key}"] != TABLE[f"forgetting.{key}"].default:
                self._method(owner).build(start)
        if (
            self.forgetting.name == "data_dependent"
            and self["forgetting.rule"] == "bounded_noise"
            and self.compiled.rows > 1
        ):
            raise refuse(
                "forgetting.rule",
                "bounded_noise",
                "another rule, since this one takes a single equation only",
            )


@functools.lru_cache(maxsize=8)
def _compile(
    model: ModelOptions, inputs: tuple[Input, ...], constants: _Pairs, nonlinear: _Pairs
) -> Model:
    try:
        return compile_model(
            model.parameters,
            model.equations,
            signals=model.signals,
            outputs=model.outputs,
            gate=model.gate,
            trigger=model.trigger,
            inputs=inputs,
            derivatives=model.derivatives,
            constants=dict(constants),
            nonlinear=dict(sorted(nonlinear)),
            instruments=model.instruments,
            highpass_hz=model.highpass_hz,
        )
    except EquationError as error:
        raise SettingError(str(error)) from None


def input_names(values: Mapping[str, Any]) -> list[str]:
    """The inputs that have a setting of their own, in a fixed order."""
    return sorted(
        {
            name.split(".")[1]
            for name, value in values.items()
            if name.startswith("inputs.") and value != find_option(name).default
        }
    )


def with_defaults(values: Mapping[str, Any]) -> dict[str, Any]:
    """Every row of the table, and of each input named, with these values over the defaults."""
    rows = {
        f"inputs.{name}.{key}": row
        for name in input_names(values)
        for key, row in INPUT_TABLE.items()
    }
    named = {
        name: find_option(name)
        for name, value in values.items()
        if name.startswith(tuple(NAMED)) and value is not None
    }
    every = {**rows, **named, **TABLE}
    return {name: values.get(name, row.default) for name, row in every.items()}


def _may_be_empty(name: str) -> bool:
    """An empty group is no setting."""
    return name in TABLE or ("." in name and f"{name}." not in NAMED)


def flatten(nested: Mapping[Any, Any], prefix: str = "") -> dict[str, Any]:
    """Turn nested groups into dotted names, as ROS does."""
    if prefix.count(".") > 8:
        raise SettingError(f"{prefix[:80]}... is nested too deeply to be a setting")
    flat: dict[str, Any] = {}
    for key, value in nested.items():
        name = f"{prefix}{key}"
        if isinstance(value, Mapping):
            flat.update(flatten(value, f"{name}."))
        elif value is not None or _may_be_empty(name):
            flat[name] = value
    return flat
