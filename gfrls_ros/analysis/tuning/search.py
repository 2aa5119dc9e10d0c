"""Find the best settings of a family, one knob at a time."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from gfrls_ros.analysis.tuning.families import Family
from gfrls_ros.analysis.tuning.scoring import Scorer
from gfrls_ros.settings import SettingError, Settings

_ROUNDS = 3
Position = tuple[int, ...]  # an index for each knob


@dataclass(frozen=True)
class Trial:
    """One run of the estimator."""

    family: str
    changes: dict[str, Any]
    loss: float
    error: float  # the loss as a robust RMS error
    tuned: int  # how many numbers were fitted to the data
    memory: int | None  # in samples, where the family has one and nothing else is tuned


class FamilySearch:
    """Scans each knob coarsely, then climbs in shrinking steps, until nothing moves."""

    def __init__(self, family: Family, base: Settings, scorer: Scorer) -> None:
        self._family, self._base, self._scorer = family, base, scorer
        self._tried: dict[Position, Trial | None] = {}
        self._position = tuple(knob.start for knob in family.knobs)

    @property
    def trials(self) -> list[Trial]:
        """Everything that was run."""
        return [trial for trial in self._tried.values() if trial]

    def run(self) -> Trial | None:
        """The best trial, or None if no setting of the family is valid for this model."""
        self._cost(self._position)
        for round_number in range(_ROUNDS):
            before = self._position
            for axis, knob in enumerate(self._family.knobs):
                if round_number == 0:
                    first = knob.start % knob.stride
                    self._move(axis, range(first, len(knob.values), knob.stride))
                step = max(knob.stride // 2, 1)
                while step:
                    here = self._position[axis]
                    if not self._move(axis, (here - step, here + step)):
                        step //= 2
            if self._position == before:
                break
        return self._tried[self._position]

    def _move(self, axis: int, indices: Iterable[int]) -> bool:
        here, count = self._position, len(self._family.knobs[axis].values)
        near = [(*here[:axis], index, *here[axis + 1 :]) for index in indices if 0 <= index < count]
        self._position = min([here, *near], key=self._cost)
        return self._position != here

    def _cost(self, position: Position) -> float:
        if position not in self._tried:
            self._tried[position] = self._try(position)
        trial = self._tried[position]
        return trial.loss * (1 + trial.tuned * self._scorer.price) if trial else math.inf

    def _try(self, position: Position) -> Trial | None:
        family, scorer = self._family, self._scorer
        chosen = list(zip(family.knobs, position, strict=True))
        values = [knob.values[index] for knob, index in chosen]
        changes = {f"forgetting.{key}": value for key, value in family.changes(*values).items()}
        try:
            theta = scorer.rows.estimate(self._base.replace(changes).forgetting)
        except SettingError:  # such as a test that could never fire
            return None
        moved = sum(index != knob.start for knob, index in chosen[1:])
        memory = values[0] if family.by_memory and not moved else None
        loss = scorer.choosing(scorer.losses(theta))
        return Trial(family.name, changes, loss, scorer.error(loss), moved + bool(values), memory)
