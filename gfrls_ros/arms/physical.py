"""Find the physically possible arm that is nearest to an estimate.

The cost is the squared distance from the estimate, plus each link's log-determinant divergence from
the URDF's pseudo-inertia. The divergence settles what the efforts leave open, and is infinite for a
link that cannot exist. Friction and rotor inertias are kept above zero in the same way.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gfrls_ros.arms import inertia
from gfrls_ros.arms.dynamics import MOTOR_PARTS, Dynamics
from gfrls_ros.arms.identifiable import Combinations
from gfrls_ros.samples import Floats

_LEAST_RADIUS = 0.02  # of the reach: no link is taken to be thinner before the fit
# Shares of the heaviest body's mass. One below _MASSLESS starts the fit at _GUESSED_MASS.
_MASSLESS, _GUESSED_MASS = 1e-3, 0.02
_PLAUSIBLE_GROWTH, _LEAST_ROTOR = 1.5, 1e-3  # as shares of a sum
_STIFFER, _MOST_STEPS, _SETTLED = 30.0, 40, 1e-3
_ENTRIES = np.tril_indices(4)
# A symmetric 4 × 4 matrix for each of its ten entries.
_UNITS = np.zeros((10, 4, 4))
_UNITS[range(10), _ENTRIES[0], _ENTRIES[1]] = _UNITS[range(10), _ENTRIES[1], _ENTRIES[0]] = 1
_IDENTITY = np.eye(4)[_ENTRIES]


@dataclass(frozen=True)
class PhysicalArm:
    """The ten parameters of each link that changes, and the values of all the dynamics' terms."""

    links: dict[str, Floats]
    terms: Floats


def nearest_possible(
    dynamics: Dynamics, combinations: Combinations, theta: Floats, root: Floats
) -> PhysicalArm:
    """Fit a possible arm to `theta`. |root @ error| is an error's size in standard deviations."""
    starts = _starts(dynamics)
    moving = [name for name in starts if dynamics.places[name][0] >= 0]
    # Each link is L X Lᵀ, where L Lᵀ is its start. The variables are the entries of X.
    bases = {name: _basis(starts[name]) for name in moving}
    offsets = [k for k, at in enumerate(combinations.kept) if dynamics.terms[at].part == "offset"]
    motors = _motor_starts(dynamics, combinations, theta, 1 / np.linalg.norm(root, axis=0))
    to_terms = np.hstack([*(dynamics.link_terms(name) @ bases[name] for name in moving), motors])
    own = np.eye(len(dynamics.terms))[:, combinations.kept]
    system = root @ np.column_stack((combinations.matrix @ to_terms, theta))
    # The offsets are unconstrained, so they are eliminated by least squares first.
    taken = np.linalg.lstsq(root[:, offsets], system, rcond=None)[0]
    system = system - root[:, offsets] @ taken
    found = _minimise(system[:, :-1], system[:, -1], len(moving))
    links = {name: inertia.parameters_of(start) for name, start in starts.items()}
    links |= {name: bases[name] @ found[10 * k :][:10] for k, name in enumerate(moving)}
    return PhysicalArm(links, to_terms @ found + own[:, offsets] @ taken @ np.append(-found, 1))


def _starts(dynamics: Dynamics) -> dict[str, Floats]:
    """Return a possible starting pseudo-inertia for each link that the fit may change.

    These are the moving links with a mass, and any link whose URDF values are impossible.
    """
    links, radius = dynamics.robot.links, _LEAST_RADIUS * dynamics.reach
    masses = np.zeros(len(dynamics.bodies) + 1)
    for name, (body, _) in dynamics.places.items():
        masses[body] += max(links[name].parameters[0], 0)
    heaviest = masses[:-1].max()
    guess = _GUESSED_MASS * heaviest or 1.0
    starts = {}
    for name, (body, _) in dynamics.places.items():
        given = links[name].parameters
        carries_all = body >= 0 and dynamics.bodies[body].child == name
        if carries_all and masses[body] <= _MASSLESS * heaviest:
            given = guess * np.eye(len(given))[0]
        elif not given.any() or (body < 0 and inertia.is_possible(given)):
            continue
        elif given[0] <= 0:
            given = _MASSLESS * guess * np.eye(len(given))[0]
        matrix = inertia.pseudo_inertia(given)
        shift = np.outer(given[1:4], given[1:4]) / given[0]
        spreads, axes = np.linalg.eigh(matrix[:3, :3] - shift)
        matrix[:3, :3] = axes * np.maximum(spreads, given[0] * radius**2) @ axes.T + shift
        starts[name] = matrix
    return starts


def _motor_starts(
    dynamics: Dynamics, combinations: Combinations, theta: Floats, errors: Floats
) -> Floats:
    """Return a column for each motor term, with a positive starting value in that term's row.

    A rotor that shows only in a sum with links starts at the part that the links cannot explain.
    """
    of_links = _PLAUSIBLE_GROWTH * np.abs(combinations.matrix @ dynamics.nominal())
    columns = []
    for at, term in enumerate(dynamics.terms):
        if term.part in MOTOR_PARTS:
            k = int(np.flatnonzero(combinations.matrix[:, at])[0])
            start = abs(theta[k]) + errors[k]
            if combinations.kept[k] != at:
                start = max(start - of_links[k], _LEAST_ROTOR * start)
            columns.append(
                np.eye(len(dynamics.terms))[at] * start / abs(combinations.matrix[k, at])
            )
    return np.column_stack(columns)


def _basis(start: Floats) -> Floats:
    factor = np.linalg.cholesky(start)
    return np.column_stack([inertia.parameters_of(factor @ unit @ factor.T) for unit in _UNITS])


def _minimise(matrix: Floats, target: Floats, links: int) -> Floats:
    """Minimise by Newton's method, raising the error's weight in stages so each starts close."""
    point = np.append(np.tile(_IDENTITY, links), np.ones(matrix.shape[1] - 10 * links))
    weight = min(1 / (float(np.sum((matrix @ point - target) ** 2)) or 1), 1.0)
    while True:
        scale = np.sqrt(weight)
        for _ in range(_MOST_STEPS):
            moved = _newton_step(scale * matrix, scale * target, point, links)
            if moved is None:
                break
            point = moved
        if weight == 1:
            return point
        weight = min(_STIFFER * weight, 1.0)


def _newton_step(matrix: Floats, target: Floats, point: Floats, links: int) -> Floats | None:
    """Return a better point, or None if the gain would be negligible."""
    from scipy.linalg import block_diag, qr, solve_triangular  # slow to load

    shapes, positives = _split(point, links)
    # With X = C Cᵀ, the divergence is |C⁻¹ ΔX C⁻ᵀ − (I − CᵀC)|² / 2 to second order.
    factors = np.linalg.cholesky(shapes)
    inverses = np.linalg.inv(factors)
    slopes = np.einsum("lia,uab,ljb->liju", inverses, _UNITS, inverses).reshape(links, 16, 10)
    wanted = (np.eye(4) - factors.transpose(0, 2, 1) @ factors).ravel()
    rows = np.vstack((matrix, block_diag(*slopes, np.diag(1 / positives))))
    right = np.concatenate((target - matrix @ point, wanted, 1 - positives))
    upper = qr(np.column_stack((rows, right)), mode="r", check_finite=False)[0][: len(point)]
    if (gain := upper[:, -1] @ upper[:, -1]) < _SETTLED:
        return None
    step, cost = solve_triangular(upper[:, :-1], upper[:, -1]), _cost(matrix, target, point, links)
    for share in 0.5 ** np.arange(40):
        if _cost(matrix, target, point + share * step, links) < cost - share * gain / 4:
            return np.asarray(point + share * step)
    return None


def _cost(matrix: Floats, target: Floats, point: Floats, links: int) -> float:
    shapes, positives = _split(point, links)
    values = np.append(np.linalg.eigvalsh(shapes), positives)
    if not values.min() > 1e-9:  # so that a link is still possible once it is rounded
        return np.inf
    return float(np.sum((matrix @ point - target) ** 2) / 2 + np.sum(values - np.log(values)))


def _split(point: Floats, links: int) -> tuple[Floats, Floats]:
    shapes = point[: 10 * links].reshape(links, 10) @ _UNITS.reshape(10, 16)
    return shapes.reshape(links, 4, 4), point[10 * links :]
