"""The trusted flag on machines of kinds that it was not tuned on."""

import numpy as np
from support.unseen_machines import FLAWED, SOUND, score

from benchmarks.tables import print_table


def main(quick: bool) -> None:
    seeds = range(1 if quick else 5)
    for title, machines in (("Sound", SOUND), ("Flawed", FLAWED)):
        scores = {
            name: np.mean([score(make(np.random.default_rng(seed))) for seed in seeds], axis=0)
            for name, make in machines.items()
        }
        print_table(
            [f"{title}, in %", "Final error", "Trusted", "False trust", "Coverage"],
            ([name, *(f"{share:.1f}" for share in row)] for name, row in scores.items()),
        )
