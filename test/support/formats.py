"""The runs behind the fixtures of the result formats, and what a later release owes them."""

from gfrls_ros.replay.fleet import replay_fleet
from gfrls_ros.replay.tuning import tune
from support import replays as sim

MODEL = sim.TABLE_MODEL | {
    "model.equations": "y = a * delay(u, 0.0001) + b * v",
    "model.outputs": "ratio = a / b",
}


def tuning(folder):
    return tune(sim.table(folder, sim.rows(500)), MODEL, out=folder / "out", report=False).files


def fleet(folder):
    logs = [
        sim.table(folder, sim.rows(400, seed)).rename(folder / f"{seed}.csv") for seed in range(3)
    ]
    return replay_fleet(logs, sim.TABLE_MODEL, out=folder / "out", report=False, jobs=1).files


def assert_same_shape(old, new, place=()):
    """Every key is still there, with a value of its type. Null may become one, or the reverse."""
    kinds = [float if type(each) is int else type(each) for each in (old, new)]
    assert kinds[0] is kinds[1] or old is None or new is None, place
    if (
        isinstance(old, dict)
        and new is not None
        and place[-1:] not in (("settings",), ("changes",))
    ):
        for key in old:
            assert key in new, (*place, key)
            assert_same_shape(old[key], new[key], (*place, key))
    elif isinstance(old, list) and old:
        assert_same_shape(old[0], new[0], (*place, 0))
