"""Which messages carry which joints. They may come in any order, and from several publishers."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from gfrls_ros.arms.options import INPUT
from gfrls_ros.arms.signals import group_name
from gfrls_ros.signals import ByName, Field, MessageBlock, Model
from gfrls_ros.spelling import listing

if TYPE_CHECKING:
    from gfrls_ros.arms.model import ArmModel

_ARRAYS = ("position", "effort", "velocity")


class Groups:
    """Splits the joints' topic into groups: the joints that first arrive in one message.

    The arm's model has one input for all joints, with NaN for the values that a message lacks.
    sampled: a model with one input per group, or None until every joint has arrived.
    """

    def __init__(self, model: ArmModel) -> None:
        self._members: list[list[int]] = []
        self._seen = np.zeros((2, model.rows), bool)  # a position, and an effort
        self.sampled: Model | None = None
        self._is_one = False  # whether there is one group, and no other input
        self.passed_over = 0  # messages on the joints' topic that no group took
        self.follow(model)

    def follow(self, model: ArmModel) -> None:
        """Switch to a model whose gate may differ."""
        self._model, fields = model, model.fields[model.trigger]
        self._places = np.array(
            [
                [fields.index(Field((array, ByName(name)))) for name in model.arm.dynamics.joints]
                for array in _ARRAYS
            ]
        )
        if sum(map(len, self._members)) < model.rows:
            return
        self.sampled = model.signals.compile(self._members)
        given = {each.name: index for index, each in enumerate(model.inputs)}
        groups = {group_name(index): each for index, each in enumerate(self._members)}
        self._is_one, self._routes = self.sampled.fields == model.fields, []
        for source, wanted in zip(self.sampled.inputs, self.sampled.fields, strict=True):
            origin = given[INPUT if source.name in groups else source.name]
            columns = [model.fields[origin].index(each) for each in wanted]
            self._routes.append((origin, columns, groups.get(source.name)))

    def route(self, block: MessageBlock) -> MessageBlock | None:
        """Convert the messages to the inputs of `sampled`, dropping those without any joint."""
        if self._is_one and not block.missing and np.isfinite(block.values).all():
            return block
        own = block.source == self._model.trigger
        present = np.isfinite(block.values[:, self._places[:2]]) & own[:, None, None]
        present[list(block.missing)] = False
        has_joint = present.all(axis=1)
        first = 0 if self.sampled else self._learn(present, has_joint)
        if self.sampled is None:
            self.passed_over += int(own.sum())
            return None
        values = block.values.copy()
        speeds = values[:, self._places[2]]
        values[:, self._places[2]] = np.where(np.isnan(speeds) & own[:, None], 0, speeds)
        takes = np.empty((len(block), len(self._routes)), bool)
        for index, (origin, _, members) in enumerate(self._routes):
            takes[:, index] = (
                has_joint[:, members].any(axis=1) if members else block.source == origin
            )
        for row in block.missing:
            takes[row, self.sampled.trigger] |= own[row]
        takes[:first][own[:first]] = False
        self.passed_over += int((own & ~takes.any(axis=1)).sum())
        rows, sources = np.nonzero(takes)
        routed = np.zeros((len(rows), values.shape[1]))
        for index, (_, columns, _) in enumerate(self._routes):
            chosen = sources == index
            routed[chosen, : len(columns)] = values[rows[chosen]][:, columns]
        block = dataclasses.replace(block, values=routed, source=sources.astype(np.int32))
        block.received, block.stamps = block.received[rows], block.stamps[rows]
        if block.missing:
            places = enumerate(rows.tolist())
            block.missing = {k: block.missing[row] for k, row in places if row in block.missing}
        return block

    def lacking(self) -> str:
        """Say which positions or efforts have not arrived yet, and what to do about it."""
        joints = np.array(self._model.arm.dynamics.joints)
        positions, efforts = self._seen
        grouped = np.isin(np.arange(len(joints)), [k for each in self._members for k in each])
        if not positions.all():
            cure = "Name only the joints that it has in arm.joints"
            if not positions.any():
                cure = "Check the topic, and that the URDF is this robot's, with the same prefix"
            return f"has no position for {listing(joints[~positions])}. {cure}."
        if not efforts.all():
            cure = "Have the driver publish it" + ", or name the others in arm.joints" * bool(
                efforts.any()
            )
            return f"has no effort for {listing(joints[~efforts])}. {cure}."
        return (
            f"has the position and the effort of {listing(joints[~grouped])} in different "
            "messages. Publish them together."
        )

    def _learn(self, present: np.ndarray, has_joint: np.ndarray) -> int:
        """Add the groups in these messages. Return the row that starts the last new one, or 0."""
        self._seen |= present.any(axis=0)
        new = has_joint.copy()
        new[:, [k for each in self._members for k in each]] = False
        row = 0
        while new.any():
            row = int(new.any(axis=1).argmax())
            self._members.append(np.flatnonzero(new[row]).tolist())
            new[:, self._members[-1]] = False
        self.follow(self._model)
        return row
