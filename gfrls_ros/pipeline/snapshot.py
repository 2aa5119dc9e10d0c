"""Everything about one sample, and its form as a labelled array of numbers."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gfrls_ros.diagnostics.report import Quantity
from gfrls_ros.monitors.doubts import Doubt
from gfrls_ros.pipeline.estimates import Estimates
from gfrls_ros.pipeline.quantities import Named, quantities_at
from gfrls_ros.samples import Floats
from gfrls_ros.settings import Settings

# The labels of a group's values, standard deviations and flags.
_PARTS = {
    "parameter": ("theta", "std", "parameter_trusted"),
    "output": ("output", "output_std", "output_trusted"),
}
_NOT_A_SNAPSHOT = "this message is no snapshot: {}. Subscribe to the estimator's ~/snapshot"


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The estimate after one sample. `snapshot["mass"]` is a parameter or an output by name."""

    stamp: int  # the sample's time, in nanoseconds
    doubts: Doubt
    parameters: Named
    outputs: Named  # only the outputs that have a value
    error_covariance: Floats  # (n, n)
    withdrawn: bool = False  # not a new sample, but a notice that the last values are void

    @staticmethod
    def of(settings: Settings, estimates: Estimates, index: int) -> Snapshot:
        """One sample's snapshot. Its covariance and outputs need `keep_error_covariance`."""
        estimates = estimates.whole
        parameters, outputs = quantities_at(settings, estimates, index)
        kept = estimates.error_covariance
        return Snapshot(
            int(estimates.time[index]),
            Doubt(int(estimates.doubts[index])),
            parameters,
            {name: each for name, each in outputs.items() if None not in (each.value, each.std)},
            np.empty((0, 0)) if kept is None else kept[index],
        )

    @staticmethod
    def from_message(message: Any) -> Snapshot:
        """Read a `Float64MultiArray` of `~/snapshot`, live or from a bag. Raises ValueError."""
        data, start = list(map(float, message.data)), message.layout.data_offset
        parts: dict[str, list[float]] = {}
        for dimension in message.layout.dim:
            parts[dimension.label] = data[start : start + dimension.size]
            start += dimension.size
        if start != len(data):
            raise ValueError(_NOT_A_SNAPSHOT.format("its layout does not describe its data"))
        try:
            parameters = _read_group("parameter", parts, parts["error_bound"])
            (seconds, nanoseconds), (doubts,) = parts["stamp"], parts["doubts"]
            return Snapshot(
                int(seconds) * 10**9 + int(nanoseconds),
                Doubt(int(doubts)),
                parameters,
                _read_group("output", parts, []),
                np.reshape(parts["error_covariance"], (len(parameters), len(parameters))),
                parts.get("withdrawn") == [1],
            )
        except KeyError as error:
            raise ValueError(_NOT_A_SNAPSHOT.format(f"it has no part {error}")) from None
        except (ValueError, OverflowError):
            raise ValueError(_NOT_A_SNAPSHOT.format("its parts do not fit together")) from None

    def parts(self) -> dict[str, list[Any]]:
        """The message's numbers by label, in order. Names are sent as labels with no numbers."""
        bound = self.bound
        parts: dict[str, list[Any]] = {
            "stamp": list(divmod(self.stamp, 10**9)),
            "trusted": [self.trusted],
            "doubts": [int(self.doubts)],
        }
        groups = {"parameter": self.parameters, "output": self.outputs}
        for kind, group in groups.items():
            for label, key in zip(_PARTS[kind], ("value", "std", "trusted"), strict=True):
                parts[label] = [getattr(each, key) for each in group.values()]
        parts["error_bound"] = [] if bound is None else bound.tolist()
        parts["error_covariance"] = self.error_covariance.ravel().tolist()
        if self.withdrawn:
            parts["withdrawn"] = [1]
        return parts | {f"{kind}:{name}": [] for kind, group in groups.items() for name in group}

    def as_withdrawn(self) -> Snapshot:
        """The same values, with every flag down and no certified interval."""
        parameters, outputs = (
            {name: Quantity(each.value, each.std) for name, each in group.items()}
            for group in (self.parameters, self.outputs)
        )
        doubts = self.doubts | Doubt.SETTLING
        return replace(self, doubts=doubts, parameters=parameters, outputs=outputs, withdrawn=True)

    def __getitem__(self, name: str) -> Quantity:
        return self.parameters[name] if name in self.parameters else self.outputs[name]

    @property
    def trusted(self) -> bool:
        """The flag at this sample. Each parameter and output has its own too."""
        return not self.doubts

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters' names, in the order of the arrays."""
        return tuple(self.parameters)

    @property
    def theta(self) -> Floats:
        """(n,) the estimate."""
        return np.array([each.value for each in self.parameters.values()], float)

    @property
    def std(self) -> Floats:
        """(n,) the estimate's standard deviations."""
        return np.array([each.std for each in self.parameters.values()], float)

    @property
    def bound(self) -> Floats | None:
        """(n,) the certified half-widths, or None where no interval is claimed."""
        widths = [each.bound for each in self.parameters.values()]
        return None if None in widths else np.array(widths, float)

    def trusted_values(self) -> dict[str, float]:
        """The parameters and outputs that a controller may use, by name."""
        return {
            name: each.value
            for name, each in (self.parameters | self.outputs).items()
            if each.trusted and each.value is not None
        }


def _read_group(kind: str, parts: dict[str, list[float]], bounds: list[float]) -> Named:
    names = [label.partition(":")[2] for label in parts if label.startswith(f"{kind}:")]
    columns = (names, *(parts[label] for label in _PARTS[kind]), bounds or [None] * len(names))
    return {
        name: Quantity(value, std, bound, flag == 1)
        for name, value, std, flag, bound in zip(*columns, strict=True)
    }
