"""Arms: what a message costs, the node at 1 kHz, the export, and the real TX40."""

import tempfile
import time
from pathlib import Path

import numpy as np
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from support import arms
from support.arm_runs import baseline, joint_state, picks, play, recording, settings_of
from support.data import DATA

from benchmarks.node import WARM_UP, drive, on_sample, running
from benchmarks.tables import print_table
from gfrls_ros import Pipeline
from gfrls_ros.analysis.replaying import model_files
from gfrls_ros.nodes.isolation import isolate_this_process
from gfrls_ros.replay import ReadOptions, replay, validate
from gfrls_ros.settings import Settings, read_file
from gfrls_ros.signals import FieldReader

AUTHORS_VISCOUS = (8.11, 5.60, 1.98, 1.11)


def cost(name: str, settings: Settings, repeats: int) -> list[str]:
    """From single messages to estimates, beside the regressor alone at every message."""
    run, model = recording("SIX"), settings.compiled
    messages = [(stamp, joint_state(stamp, fields)) for stamp, fields in run.messages()]
    dynamics, seconds = settings.arm_model.arm.dynamics, np.empty((repeats, 3))
    for repeat in range(repeats):
        pipeline, reader = Pipeline(settings), FieldReader(model.inputs[0], model.fields[0])
        times = [time.process_time()]
        for stamp, message in messages:
            if block := pipeline.sampler.push_one(0, stamp, stamp, reader.values(message)):
                pipeline.process(block)
        times.append(time.process_time())
        for position, velocity in zip(run.position, run.velocity, strict=True):
            dynamics.columns(position, velocity, velocity, velocity)
        times.append(time.process_time())
        files = model_files(pipeline, True)
        seconds[repeat] = np.diff([*times, time.process_time()])
    ours, regressor, export = np.median(seconds, axis=0)
    figures = f"{ours / len(messages) * 1e6:.0f}", f"{ours / regressor:.1f}"
    return [name, *figures, f"{export:.2f}" if files else ""]


def on_the_node(seconds: int) -> list[str]:
    run = recording("SIX", seconds + 1)[: WARM_UP + 1000 * seconds]
    messages = [joint_state(*each) for each in run.messages()]
    with running("gfrls", read_file("arm") | {"arm.urdf": arms.SIX.urdf()}, {}) as (bench, process):
        publisher = bench.publisher("joint_states", JointState)
        _, cpu = drive(
            bench,
            process,
            "gfrls/estimate",
            Float64MultiArray,
            lambda k: publisher.publish(messages[k]),
            1000 * seconds,
        )
        bench.until_said("inputs", "has been silent")
        lost = len(messages) - int(bench.value("inputs", "joints.received"))
    return [f"{lost:,}", f"{cpu:.0f}", f"{cpu / on_sample('echo', 5000)[1]:.2f}"]


def payloads(settings: Settings) -> list[list[str]]:
    run, masses = picks()
    _, estimates, seconds = play(settings, run)
    truth, rows = masses[np.searchsorted(run.time, seconds - 1e-6)], []
    for own in np.split(np.arange(len(truth)), np.flatnonzero(np.diff(truth)) + 1):
        errors = np.abs(estimates.theta[own, 0] - truth[own])
        is_trusted = estimates.concerns[own, 0] == 0
        good, last = own[is_trusted & (errors <= 0.1)], own[is_trusted][-1]
        wait, wrong = (
            seconds[good[0]] - seconds[own[0]],
            settings.arm_model.period * (is_trusted & (errors > 0.1)).sum(),
        )
        figures = f"{estimates.theta[last, 0]:.3f}", f"{wait:.1f}", f"{wrong:.2f}"
        rows.append([f"{truth[last]:g}", *figures])
    return rows


def tx40(folder: Path) -> None:
    log, rows = DATA / "tx40/motion.csv", []
    for name, motors in (("With the coupled motor", ["joint_5 + joint_6"]), ("Without", [])):
        changes = {"arm.urdf": str(DATA / "tx40/tx40.urdf"), "arm.coupled_motors": motors}
        state = folder / f"{len(motors)}.json"
        replay(log, "arm", changes=changes, options=ReadOptions(end=5), save_state=state)
        found = validate(log, "arm", state, changes=changes, options=ReadOptions(start=5, end=7.5))
        whole = replay(log, "arm", changes=changes).summary["parameters"]
        viscous = [whole[f"joint_{k + 1}_viscous"]["value"] for k in range(4)]
        errors = (f"{found[key]:.1%}" for key in ("relative_error", "initial_relative_error"))
        rows.append([name, *errors, ", ".join(f"{each:.2f}" for each in viscous)])
    rows.append(["The authors'", "", "", ", ".join(f"{each:.2f}" for each in AUTHORS_VISCOUS)])
    print_table(["TX40", "Error", "The URDF's", "Viscous friction of joints 1 to 4"], rows)


def main(quick: bool) -> None:
    isolate_this_process()
    with tempfile.TemporaryDirectory() as folder:
        empty = {"arm.baseline": str(baseline(Path(folder)))}
        presets = {"arm": settings_of(arms.SIX)}
        presets["arm_payload"] = settings_of(arms.SIX, "arm_payload", **empty)
        print_table(
            ["Six joints at 1 kHz", "µs a message", "Over the regressor alone", "Export, s"],
            (cost(f"`{name}`", each, 1 if quick else 5) for name, each in presets.items()),
        )
        header = ["Lost", "The node's CPU a message, µs", "Over the echo node's"]
        print_table(header, [on_the_node(5 if quick else 60)])
        header = ["Load, kg", "Found", "Trusted after, s", "Trusted while wrong, s"]
        print_table(header, payloads(presets["arm_payload"]))
        if (DATA / "tx40").exists():
            tx40(Path(folder))
