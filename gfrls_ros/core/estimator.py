"""The estimator as Python programs use it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gfrls_ros.core import batches, matrices
from gfrls_ros.core.compiled import FTest, Method, Recursion, Rule, Scales, feed, feed_plain
from gfrls_ros.core.forgetting import Custom, DataDependent, ExponentialResetting, Forgetting
from gfrls_ros.core.options import DEFINITE, FINITE, Integer, NumberList, Numbers, refuse
from gfrls_ros.core.rate import FixedRate, RuledRate
from gfrls_ros.samples import MAX_MAGNITUDE, MAX_PARAMETERS, Codes, Floats, Status

# The variance of an unset P₀, for a column of φ that is not small.
DEFAULT_VARIANCE = 1e6
REFUSALS = {
    Status.NON_FINITE: f"it holds NaN, infinity or a number beyond {MAX_MAGNITUDE:g}, or would "
    "take the estimate there. Check the sensor and the units",
    Status.BAD_WEIGHTING: f"its weighting must be {DEFINITE.rule}, with a row for each row of "
    "the measurement",
    Status.INADMISSIBLE_FORGETTING: "the custom F breaks R − F ≻ 0. Make forgetting.matrix smaller",
    Status.WRONG_SHAPE: "the bounded_noise rule takes scalar measurements only. Choose another "
    "forgetting.rule",
}


class SampleRefusedError(ValueError):
    """A sample was refused and counted. The estimator is as it was before."""


@dataclass(frozen=True)
class History:
    """What `Estimator.run` did with each of K samples."""

    theta: Floats  # (K, n): θ after the sample
    residual: Floats  # (K,) or (K, p): y − φθ before it; 0 where it was not used
    factor: Floats  # (K,): the λ in effect
    status: Codes  # (K,) of Status

    @property
    def used(self) -> NDArray[np.bool_]:
        """Which samples updated the estimate."""
        return np.asarray(self.status == Status.USED)


class Estimator:
    """Generalized forgetting recursive least squares for y = φθ, with n parameters.

    Wherever a matrix is meant, a scalar, a diagonal or a full matrix is taken. A bad argument
    raises ValueError and changes nothing. Without `initial_covariance`, P₀ fits itself to the size
    of each column of φ. An estimator can be copied and pickled.
    """

    def __init__(
        self,
        n: int,
        forgetting: Forgetting | None = None,
        *,
        initial_theta: ArrayLike = 0.0,
        initial_covariance: ArrayLike | None = None,
        weighting: ArrayLike = 1.0,
    ) -> None:
        self._n = Integer(1, MAX_PARAMETERS).read("n, the number of parameters,", n)
        name = "estimator.initial_theta"
        self._initial_theta = matrices.vector(
            name, NumberList(FINITE).read(name, initial_theta), self._n
        )
        name = "estimator.initial_covariance"
        self._adapts = initial_covariance is None
        self._initial_covariance = starting_covariance(
            None if self._adapts else DEFINITE.read(name, initial_covariance), self._n
        )
        self._recursion = Recursion(self._n, DEFAULT_VARIANCE)
        self._restart()
        self.forgetting = ExponentialResetting() if forgetting is None else forgetting
        self.weighting = weighting

    def __getstate__(self) -> dict[str, Any]:
        recursion = self._recursion
        return self.__dict__ | {
            "_recursion": (
                (recursion.copy_square_root(), recursion.copy_theta(), recursion.steps),
                (recursion.scales.peaks.array, recursion.scales.sizes.array),
                recursion.progress,
                [array for part in self._parts() for array in _memories(part)],
            )
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        loaded, scales, progress, memories = state["_recursion"]
        self._recursion = Recursion(self._n, DEFAULT_VARIANCE)
        self._configure(self._forgetting)
        root, theta, steps = loaded
        self._recursion.load(root, theta, steps, False, Scales(self._n, self._adapts, *scales))
        self._recursion.progress = progress
        own = [array for part in self._parts() for array in _memories(part)]
        for array, values in zip(own, memories, strict=True):
            array[:] = values

    @property
    def n(self) -> int:
        """The number of parameters."""
        return self._n

    @property
    def initial_covariance(self) -> Floats:
        """A copy of P₀. An unset P₀ is scaled by the sizes of φ's columns so far."""
        sizes = self._recursion.scales.sizes.array
        return self._initial_covariance / np.outer(sizes, sizes)

    @property
    def theta(self) -> Floats:
        """A copy of the estimate θ."""
        return self._recursion.copy_theta()

    @property
    def covariance(self) -> Floats:
        """The matrix P. With forgetting, it is not the covariance of the estimate's error."""
        root = matrices.covariance_root(self._recursion.copy_square_root())
        return root @ root.T

    @property
    def information(self) -> Floats:
        """R = P⁻¹."""
        root = matrices.information_root(self._recursion.copy_square_root())
        return root.T @ root

    @property
    def forgetting_factor(self) -> float:
        """The λ that was in effect at the last sample used."""
        return self._recursion.rate

    @property
    def ceiling(self) -> float:
        """The largest eigenvalue that P may reach."""
        return self._recursion.ceiling

    @property
    def windup(self) -> bool:
        """Whether P has wound up and is being held at the ceiling."""
        return self._recursion.held

    @property
    def steps(self) -> int:
        """How many samples have been used."""
        return self._recursion.steps

    @property
    def dropped(self) -> dict[str, int]:
        """How many samples were not used, by reason."""
        counts = enumerate(self._recursion.counts)
        return {Status(code).key: count for code, count in counts if count and code}

    @property
    def weighting(self) -> Any:
        """The Γ for samples that are given without a weighting."""
        return self._weighting

    @weighting.setter
    def weighting(self, weighting: ArrayLike) -> None:
        name = "estimator.weighting"
        flat: Numbers = DEFINITE.read(name, weighting)
        is_full = isinstance(flat, tuple) and np.ndim(weighting) == 2
        matrices.check_definite(name, flat, np.shape(weighting)[0] if is_full else None)
        self._weighting = np.array(weighting, dtype=float) if is_full else flat

    @property
    def forgetting(self) -> Forgetting:
        """The forgetting method. Assigning another keeps θ and P."""
        return self._forgetting

    @forgetting.setter
    def forgetting(self, forgetting: Forgetting) -> None:
        if not isinstance(forgetting, Forgetting):
            raise refuse("forgetting", forgetting, "a method such as forgetting.Exponential(0.98)")
        if isinstance(forgetting, Custom) and not callable(forgetting.matrix):
            self._check_admissible(forgetting)
        old = self._parts()
        self._configure(forgetting)
        for before, after in zip(old, self._parts(), strict=True):
            # A change of one setting should not cost a rule what it has learnt about the noise.
            if (
                before is not None
                and after is not None
                and type(before) is type(after)
                and before.state.array.size == after.state.array.size
            ):
                after.state.array[:] = before.state.array

    def update(
        self,
        regressor: ArrayLike,
        measurement: ArrayLike,
        weighting: ArrayLike | None = None,
        *,
        forgetting_factor: float | None = None,
        dt: float | None = None,
    ) -> None:
        """Take one sample: φ of shape (n,) or (p, n), and y of shape () or (p,).

        `weighting` is this sample's Γ, `forgetting_factor` its λ under the `external` rule, and
        `dt` the seconds since the last sample, which `memory_seconds` needs. A sample that cannot
        be used is counted in `dropped` and raises SampleRefusedError.
        """
        status = -1
        if (
            weighting is None
            and forgetting_factor is None
            and not self._needs_time
            and type(self._weighting) is float
        ):
            status = feed_plain(self._recursion, regressor, measurement, self._weighting)
            if not status:
                return
        if status < 0:
            arrays = batches.one_sample(
                self._n, regressor, measurement, self._weighting if weighting is None else weighting
            )
            status = feed(self._recursion, *arrays, *self._rates(1, forgetting_factor, dt))[3][0]
        if status in REFUSALS:
            raise SampleRefusedError(f"the sample is refused: {REFUSALS[Status(status)]}")

    def run(
        self,
        regressors: ArrayLike,
        measurements: ArrayLike,
        weighting: ArrayLike | None = None,
        *,
        forgetting_factor: ArrayLike | None = None,
        dt: ArrayLike | None = None,
    ) -> History:
        """Take K samples: φ of shape (K, n) or (K, p, n), and y of shape (K,) or (K, p).

        The other arguments are those of `update`, once for all samples or stacked along a first
        axis of K. A refused sample is counted, marked in the history, and passed over.
        """
        phis, ys = batches.many_samples(self._n, regressors, measurements)
        count, rows = ys.shape
        weightings = (
            batches.weightings(self._weighting, rows)
            if weighting is None
            else batches.weightings(weighting, rows, count)
        )
        rule = self._recursion.rule
        if rule is not None and rows > rule.max_rows:
            raise ValueError(f"the samples are refused: {REFUSALS[Status.WRONG_SHAPE]}")
        theta, residual, factor, status = feed(
            self._recursion, phis, ys, weightings, *self._rates(count, forgetting_factor, dt)
        )
        return History(
            theta, residual[:, 0] if np.ndim(measurements) == 1 else residual, factor, status
        )

    def reset(self) -> None:
        """Start again from θ₀ and P₀, with the present settings."""
        self._restart()
        self._configure(self._forgetting)

    def reset_covariance(self) -> None:
        """Set P to P∞ and keep θ."""
        self._recursion.reset_covariance()

    def _parts(self) -> tuple[Method, Rule | None]:
        return self._recursion.method, self._recursion.rule

    def _restart(self) -> None:
        root = matrices.square_root_of_covariance(self._initial_covariance)
        self._recursion.load(root, self._initial_theta, 0, True, Scales(self._n, self._adapts))

    def _configure(self, forgetting: Forgetting) -> None:
        start = self._initial_covariance
        rate, memory, floor, rule = 1.0, 0.0, 0.0, None
        if isinstance(forgetting, FixedRate):
            rate, memory = forgetting.factor, forgetting.memory_seconds
        if isinstance(forgetting, RuledRate):
            floor, rule = forgetting.min_factor, forgetting.build_rule(self._n)
        if isinstance(forgetting, DataDependent):
            rate, rule = 1 - forgetting.mu, forgetting.build_rule(self._n)
        self._recursion.configure(
            forgetting.build(start),
            rule,
            rate=rate,
            memory_seconds=memory,
            min_rate=floor,
            ceiling=forgetting.ceiling(start),
            reset_square_root=matrices.square_root_of_covariance(
                forgetting.target_covariance(start)
            ),
            reset_period=forgetting.reset_period,
            reset_residual=forgetting.reset_residual,
            reset_trace=forgetting.reset_trace,
            proper_once_is_always=isinstance(forgetting, ExponentialResetting),
            scaled_ceiling=forgetting.max_covariance is None,
            scaled_reset=forgetting.reset_covariance is None,
        )
        self._forgetting, self._needs_time = forgetting, memory > 0

    def _check_admissible(self, forgetting: Custom) -> None:
        assert not callable(forgetting.matrix)
        root = matrices.covariance_root(self._recursion.copy_square_root())
        matrix = matrices.symmetric("forgetting.matrix", forgetting.matrix, self._n)
        if not np.linalg.eigvalsh(root.T @ matrix @ root)[-1] < 1:
            raise refuse(
                "forgetting.matrix",
                forgetting.matrix,
                "small enough that R − F is "
                f"positive definite; R's smallest eigenvalue is now "
                f"{np.linalg.norm(root, 2) ** -2:.3g}",
            )

    def _rates(self, count: int, factor: Any, dt: Any) -> tuple[Floats, Floats]:
        if factor is not None and not takes_external_factor(self._forgetting):
            raise ValueError(
                "forgetting_factor needs a method with the external rule, such as "
                f"forgetting.VariableRate(); this is {self._forgetting.name}"
            )
        if dt is None and self._needs_time:
            raise ValueError("memory_seconds needs the time between samples: pass dt, in seconds")
        return batches.factors(factor, count), batches.intervals(dt, count)


def _memories(part: Method | Rule | None) -> list[Floats]:
    if part is None:
        return []
    return [part.state.array, part.rows.array] if isinstance(part, FTest) else [part.state.array]


def starting_covariance(given: Numbers | None, size: int) -> Floats:
    """P₀ before the first sample."""
    return matrices.definite(
        "estimator.initial_covariance", DEFAULT_VARIANCE if given is None else given, size
    )


def takes_external_factor(forgetting: Forgetting) -> bool:
    """Whether a λ from outside drives this method."""
    return isinstance(forgetting, RuledRate) and forgetting.rule == "external"


def recursion_of(estimator: Estimator) -> Recursion:
    """The compiled state, for the package's own later stages."""
    return estimator._recursion
