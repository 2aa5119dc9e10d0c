"""A payload: ten more parameters on one link, fitted to the efforts beyond the empty arm's."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gfrls_ros.arms import inertia
from gfrls_ros.arms.baseline import EmptyArm
from gfrls_ros.arms.dynamics import GRAVITY, Dynamics, DynamicsTerm
from gfrls_ros.arms.identifiable import Combinations, independent, probed
from gfrls_ros.arms.options import ArmOptions
from gfrls_ros.arms.unknowns import Unknowns, body_prior
from gfrls_ros.core.options import SettingError, refuse, suggest
from gfrls_ros.samples import Floats
from gfrls_ros.spelling import listing

MASS = "payload_mass"
NAMES = (MASS, *(f"payload_{part}" for part in inertia.PARTS[1:]))
_LEVER = 0.25  # share of the reach; the moments' tolerance is the mass's times this lever
_FRICTION_SHARE = 0.25
_LARGE_LOAD = 100  # times the tolerance, for P₀


def payload_unknowns(
    dynamics: Dynamics, combinations: Combinations, empty: EmptyArm, options: ArmOptions
) -> Unknowns:
    """Return the payload's parameters, and the friction, which varies with load and temperature."""
    link = _carrier(dynamics, options.payload_link)
    columns, sizes = probed(dynamics)
    of_link, size = dynamics.link_terms(link), len(inertia.PARTS)
    seen, _ = independent(columns / sizes @ of_link * sizes[:size], [*range(1, size), 0])
    if 0 not in seen:
        raise SettingError(
            f"these joints cannot tell the mass on {link} from where it sits. A payload needs two "
            "joints or more before that link: check arm.joints and arm.payload_link"
        )
    arm = Unknowns.of_the_arm(dynamics, combinations)
    loose = [k for k, term in enumerate(arm.terms) if term.part in ("viscous", "coulomb")]
    held = empty.theta.copy()
    held[loose] = 0
    accepted, reach = options.payload_tolerance, dynamics.reach
    of_load = accepted * np.array([1, *[_LEVER * reach] * 3, *[reach**2] * 6])
    large = max(_LARGE_LOAD * accepted, *dynamics.masses())
    weight = GRAVITY * (1.0 if dynamics.is_sliding.any() else reach)  # the effort of 1 kg
    of_friction = np.maximum(_FRICTION_SHARE * np.abs(empty.theta[loose]), accepted * weight)
    friction_errors = np.maximum(of_friction, large / _LARGE_LOAD * weight)
    joints = dynamics.terms[size * dynamics.places[link][0]].joints
    return Unknowns(
        (*(NAMES[k] for k in seen), *(arm.names[k] for k in loose)),
        [
            *(DynamicsTerm(link, inertia.PARTS[k], joints) for k in seen),
            *(arm.terms[k] for k in loose),
        ],
        effect=np.hstack((of_link[:, seen], arm.effect[:, loose])),
        known=arm.effect @ held,
        start=np.append(np.zeros(len(seen)), empty.theta[loose]),
        noise=empty.noise,
        covariance=np.diag(np.append(body_prior(dynamics, large)[seen], friction_errors**2)),
        tolerance=np.append(of_load[seen], of_friction),
        payload_link=link,
        widening=empty.widening,
    )


def com_outputs(names: Sequence[str]) -> list[str]:
    """Return an output for each centre-of-mass coordinate whose first moment is in `names`."""
    return [f"payload_com_{a} = payload_m{a} / {MASS}" for a in "xyz" if f"payload_m{a}" in names]


def body_of(
    unknowns: Unknowns, theta: Floats, trusted: Sequence[bool]
) -> tuple[float, Floats, Floats]:
    """The mass, centre of mass and inertia about that, with zeros for what is not known."""
    assert unknowns.tolerance is not None
    places = {name: k for k, name in enumerate(unknowns.names) if name in NAMES and trusted[k]}
    values = np.array([theta[places[name]] if name in places else 0.0 for name in NAMES])
    if values[0] <= unknowns.tolerance[0]:
        return max(float(values[0]), 0.0), np.zeros(3), np.zeros((3, 3))
    mass, centre, tensor = inertia.about_centre(values)
    return mass, centre, tensor * (len(places) == len(NAMES) and inertia.is_possible(values))


def _carrier(dynamics: Dynamics, link: str) -> str:
    robot = dynamics.robot
    carried = [name for name, (body, _) in dynamics.places.items() if body >= 0]
    if link:
        if link not in carried:
            rule = f"a link that the joints move: {listing(carried)}{suggest(link, carried)}"
            raise refuse("arm.payload_link", link, rule)
        return link
    driven = [k for k, joint in enumerate(dynamics.bodies) if not joint.leader]
    last = [dynamics.bodies[k].child for k in driven if not _carries(dynamics, k, driven)]
    if len(last) > 1:
        raise SettingError(
            f"the arm ends in {listing(last)}. Name the link that carries the load in "
            "arm.payload_link"
        )
    link = last[0]
    while len(onward := [joint for joint in robot.walk if joint.parent == link]) == 1:
        link = onward[0].child
    return link


def _carries(dynamics: Dynamics, body: int, others: Sequence[int]) -> bool:
    """Whether one of the other bodies hangs from this one."""
    for other in others:
        while (other := dynamics.parents[other]) >= 0:
            if other == body:
                return True
    return False
