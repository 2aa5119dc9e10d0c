"""Find the fields that never hold a number, as a sensor that is not fitted leaves them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from gfrls_ros.signals.inputs import TABLE, Field, Input, MessageBlock


class BlankFields:
    """It costs nothing once each field has had a number."""

    def __init__(self, inputs: Sequence[Input], fields: Sequence[Sequence[Field]]) -> None:
        self._inputs, self._fields = inputs, fields
        self._blank = {
            index: np.arange(len(own))
            for index, own in enumerate(fields)
            if own and not inputs[index].partial
        }
        self._seen: set[int] = set()

    def follow(self, block: MessageBlock) -> None:
        """Take the next messages."""
        for index, columns in list(self._blank.items()):
            own = block.source == index
            own[list(block.missing)] = False
            if own.any():
                self._seen.add(index)
                self._blank[index] = columns[
                    ~np.isfinite(block.values[own][:, columns]).any(axis=0)
                ]
                if not len(self._blank[index]):
                    del self._blank[index]

    def complaints(self) -> Iterator[str]:
        """A sentence for each field."""
        for index in self._seen & self._blank.keys():
            source = self._inputs[index]
            for field in (self._fields[index][column] for column in self._blank[index].tolist()):
                is_column = source.name == TABLE and not source.topic
                name = f"Column '{field}'" if is_column else f"{source.name}.{field}"
                yield (
                    f"{name} is NaN or infinite in every message. Its sensor may not be fitted: "
                    "use another field, or take it out of the model."
                )
