"""Find a field in an attribute-style message: rclpy's objects and rosbags' dataclasses."""

from __future__ import annotations

import array
import dataclasses
from collections.abc import Callable
from operator import attrgetter, itemgetter
from typing import Any

import numpy as np

from gfrls_ros.signals.inputs import ByName, Field
from gfrls_ros.spelling import listing, suggestion

Getter = Callable[[Any], Any]
# For each list of names, by its owner's path: the names that it held at the first read by index.
Pins = dict[str, list[str]]

NUMBERS = (int, float, np.integer, np.floating, np.bool_)
ARRAYS = (list, tuple, array.array, np.ndarray)
_NAME_LISTS = ("name", "names", "joint_names", "interface_names")
_PX4_QUATERNION = ("w", "x", "y", "z")
_AXES = ("x", "y", "z")
TRANSFORMS = "transforms"


class MissingField(ValueError):
    """A message lacks something that the model reads."""


class OtherElements(MissingField):
    """A message lacks the named element that an index was pinned to."""


class OtherFrames(MissingField):
    """A message holds only the transforms of other frames, which is no fault."""

    def __init__(self, frames: list[str]) -> None:
        super().__init__(f"the message has only the frames {listing(frames)}.")
        self.frames = frames


def frame_names(value: Any) -> list[str] | None:
    """The child frames, if this is a list of transforms."""
    if isinstance(value, list | tuple) and value and hasattr(value[0], "child_frame_id"):
        return [each.child_frame_id.lstrip("/") for each in value]
    return None


def member_names(message: Any) -> list[str]:
    """Return the names of a message's fields, without its constants."""
    if hasattr(message, "get_fields_and_field_types"):
        return list(message.get_fields_and_field_types())
    if dataclasses.is_dataclass(message):
        names = [member.name for member in dataclasses.fields(message)]
    else:
        names = [*getattr(message, "__dict__", ()), *getattr(message, "__slots__", ())]
    return [name for name in names if not name.startswith("_") and not name.isupper()]


def name_list(message: Any) -> str | None:
    """Return the field, if any, that names the elements of this message's arrays."""
    for candidate in _NAME_LISTS:
        if isinstance(getattr(message, candidate, None), list | tuple):
            return candidate
    return None


def locate(message: Any, field: Field, pins: Pins | None = None) -> Getter:
    """Return a quick getter for messages like this one, or raise MissingField.

    With `pins`, an index is pinned to the name that it first finds. New pins are added to `pins`.
    """
    hops: list[Getter] = []
    names: Getter | None = None
    value, owner = message, ""
    for depth, step in enumerate(field.steps):
        place = str(Field(field.steps[:depth])) or "the message"
        if isinstance(step, ByName) and (frame_names(value) or (place == TRANSFORMS and not names)):
            hops.append(_by_frame(step.name.lstrip("/")))
            value, names = hops[-1](value), None
            continue
        if isinstance(step, ByName):
            _check_name(value, names(message) if names else None, step.name, place)
            assert names is not None
            hops = [_by_name(_chain(hops), names, step.name)]
            value = hops[0](message)
            continue
        # A trajectory's points are steps in time, not joints, even if the two counts are equal.
        if isinstance(step, int) and names and pins is not None and not place.endswith("points"):
            present = list(names(message))
            if isinstance(value, ARRAYS) and 0 < len(value) == len(present) == len(
                {*present} - {""}
            ):
                pins.setdefault(owner, present)
            if -len(known := pins.get(owner, [])) <= step < len(known):
                _check_pinned(value, present, known[step], field, depth)
                hops = [_by_name_or_index(_chain(hops), names, known[step], step)]
                value = hops[0](message)
                continue
        if step in _PX4_QUATERNION and _is_px4_quaternion(value, place):
            step = _PX4_QUATERNION.index(step)
        elif step in _AXES and isinstance(value, ARRAYS) and len(value) == len(_AXES):
            step = _AXES.index(step)
        if isinstance(step, int):
            _check_index(value, step, place)
            hops.append(itemgetter(step))
        else:
            _check_member(value, step, place)
            if sibling := name_list(value):
                names, owner = _chain([*hops, attrgetter(sibling)]), place
            hops.append(_member(step))
        value = hops[-1](value)
    if all(isinstance(hop, attrgetter) for hop in hops):
        return attrgetter(str(field))
    return _chain(hops)


def locate_number(message: Any, field: Field, pins: Pins | None = None) -> Getter:
    """Like `locate`, for a field that must hold one number."""
    getter = locate(message, field, pins)
    value = getter(message)
    if isinstance(value, NUMBERS):
        return getter
    if isinstance(value, bytes) and len(value) == 1:  # rclpy's form of the type `byte`
        return _chain([getter, ord])
    if isinstance(value, ARRAYS):
        raise MissingField(f"{field} is an array, not a number. Pick an element, as in {field}[0].")
    if members := member_names(value):
        raise MissingField(f"{field} is a message, not a number. Add one of: {listing(members)}.")
    kind = "text" if isinstance(value, str) else type(value).__name__
    raise MissingField(f"{field} holds {kind}, not a number. Use a numeric field.")


def _member(name: str) -> Getter:
    # attrgetter would split a table's column, such as "acc.z", at the dot.
    return (lambda message: getattr(message, name)) if "." in name else attrgetter(name)


def _chain(hops: list[Getter]) -> Getter:
    if len(hops) == 1:
        return hops[0]
    steps = tuple(hops)

    def follow(value: Any) -> Any:
        for step in steps:
            value = step(value)
        return value

    return follow


def _by_name(values: Getter, names: Getter, name: str) -> Getter:
    return lambda message: values(message)[names(message).index(name)]


def _by_frame(frame: str) -> Getter:
    def get(transforms: Any) -> Any:
        frames = frame_names(transforms) or []
        if frame not in frames:
            raise OtherFrames(frames)
        return transforms[frames.index(frame)]

    return get


def _by_name_or_index(values: Getter, names: Getter, name: str, index: int) -> Getter:
    def get(message: Any) -> Any:
        present = names(message)
        return values(message)[present.index(name) if present else index]

    return get


def _is_px4_quaternion(value: Any, place: str) -> bool:
    # Only PX4's names (q, q_d, delta_q_reset) promise that w comes first.
    words = place.rpartition(".")[2].split("_")
    return isinstance(value, ARRAYS) and len(value) == 4 and "q" in words


def _check_member(value: Any, name: str, place: str) -> None:
    if isinstance(value, ARRAYS):
        cure = f"Pick an element, as in {place}[0]."
        if name in _PX4_QUATERNION and len(value) == 4:
            cure += " For a quaternion, give all four, as in yaw(w, x, y, z)."
        raise MissingField(f"{place} is an array and has no field '{name}'. {cure}")
    if isinstance(value, (*NUMBERS, str, bytes)):
        raise MissingField(f"{place} is a single value. Remove '.{name}'.")
    if not hasattr(value, name):
        raise MissingField(
            f"{place} has no field '{name}'. {suggestion(name, member_names(value))}"
        )


def _check_filled(value: Any, place: str) -> None:
    if not isinstance(value, (*ARRAYS, bytes)):
        members = member_names(value)
        cure = f"Its fields are: {listing(members)}." if members else "Remove the brackets."
        raise MissingField(f"{place} is not an array. {cure}")
    if len(value) == 0:
        raise MissingField(f"{place} is empty. Have the publisher fill it, or use another field.")


def _check_index(value: Any, index: int, place: str) -> None:
    _check_filled(value, place)
    if not -len(value) <= index < len(value):
        raise MissingField(
            f"{place}[{index}] is past the end. Use an index from 0 to {len(value) - 1}."
        )


def _check_pinned(value: Any, names: list[str], name: str, field: Field, depth: int) -> None:
    before, (index, *after) = field.steps[:depth], field.steps[depth:]
    if not names:
        assert isinstance(index, int)
        _check_index(value, index, str(Field(before)))
    elif name in names:
        _check_name(value, names, name, str(Field(before)))
    else:
        raise OtherElements(
            f"{field} keeps to '{name}', which came first, so the messages that hold only "
            f"{listing(names)} are left out. To choose by name, write "
            f"{Field((*before, ByName(name), *after))}."
        )


def _check_name(value: Any, names: list[str] | None, name: str, place: str) -> None:
    if names is not None and names and name not in names:
        raise MissingField(
            f"{place} has no element named '{name}'. The names present are: {listing(names)}. "
            "Use one of them, or the topic that carries this one."
        )
    _check_filled(value, place)
    if not names:
        raise MissingField(f"the elements of {place} have no names. Use an index: {place}[0].")
    if names.index(name) >= len(value):
        raise MissingField(
            f"{place} has {len(value)} values for {len(names)} names, and none for '{name}'. "
            "Have the publisher fill it, or use another field."
        )
