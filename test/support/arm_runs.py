"""Arms in MuJoCo under a servo, and the messages that their drivers would send."""

import functools
import math
from dataclasses import dataclass, replace
from types import SimpleNamespace

import mujoco
import numpy as np

from gfrls_ros.pipeline import Estimates, Pipeline
from gfrls_ros.settings import load_settings
from gfrls_ros.signals import FieldReader
from support import arms, logs

RATE = 1000  # Hz, of the servo. The physics takes two steps for each.
START_NS = 1_700_000_000 * 10**9
LOAD_CENTRE = (0.02, -0.03, 0.08)


def physics(machine, urdf, has_motors=True):
    """A MuJoCo model of this URDF, with a load of next to no mass on its last link."""
    spec = mujoco.MjSpec.from_string(urdf)
    spec.compiler.fusestatic = False
    spec.option.timestep, spec.option.gravity = 0.5 / RATE, machine.gravity
    spec.option.integrator = mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    load = spec.body(machine.parts[-1].link).add_body(name="load", pos=LOAD_CENTRE)
    load.mass, load.inertia, load.explicitinertial = 1e-9, [1e-12] * 3, True
    load.ipos = [0, 0, 0]
    for equality in list(spec.equalities):
        spec.delete(equality)
    for part in machine.parts:
        if part.mimic:
            leader, multiplier, offset = part.mimic
            equality = spec.add_equality(
                type=mujoco.mjtEq.mjEQ_JOINT, name1=part.name, name2=leader
            )
            equality.data[:5], equality.solref = [offset, multiplier, 0, 0, 0], [0.002, 1]
        elif part.is_driven and has_motors:
            _fit_motor(spec.joint(part.name), part.motor)
            spec.joint(part.name).solimp_friction = [
                0.999,
                0.999,
                0.001,
                0.5,
                2,
            ]  # so that it sticks
    for turns, motor in machine.coupled.items() if has_motors else ():
        tendon = spec.add_tendon()
        for joint, factor in turns:
            tendon.wrap_joint(joint, factor)
        _fit_motor(tendon, motor)
    return spec.compile()


def _fit_motor(element, motor):
    element.armature, damping, element.frictionloss = motor
    # Newer versions take a polynomial.
    element.damping = [damping, 0, 0] if np.ndim(element.damping) else damping


def gearing(machine, model):
    """MuJoCo's joints are at the matrix times the driven ones, plus the offsets."""
    matrix, offsets = np.zeros((model.nv, len(machine.joints))), np.zeros(model.nv)
    for part in machine.parts:
        if part.kind != "fixed":
            leader, multiplier, offset = part.mimic or (part.name, 1, 0)
            row = model.joint(part.name).id
            matrix[row, machine.joints.index(leader)], offsets[row] = multiplier, offset
    return matrix, offsets


def rigid_efforts(machine, urdf, position, velocity, acceleration):
    """What the links of a URDF need for this motion, by MuJoCo's inverse dynamics."""
    model = physics(machine, urdf, has_motors=False)
    data, (matrix, offsets), efforts = mujoco.MjData(model), gearing(machine, model), []
    for q, v, a in zip(position, velocity, acceleration, strict=True):
        data.qpos, data.qvel = matrix @ q + offsets, matrix @ v
        mujoco.mj_forward(model, data)
        data.qacc = matrix @ a
        efforts.append(np.empty(model.nv))
        mujoco.mj_rne(model, data, 1, efforts[-1])
    return np.array(efforts) @ matrix


def sweep(machine, seconds, seed, still=(), rests=(), pace=1.0):
    """(3, K, joints) positions, velocities and accelerations: sines, but for the `rests`."""
    random, time = np.random.default_rng(seed), np.arange(round(seconds * RATE)) / RATE
    speed = np.clip(time, 0, 1)
    for start, end in rests:
        speed = np.minimum(speed, np.clip(2 * np.maximum(start - time, time - end), 0, 1))
    progress = np.cumsum(speed**2 * (3 - 2 * speed)) / RATE * pace
    columns = []
    for part in (part for part in machine.parts if part.is_driven):
        frequencies = np.array([0.07, 0.19, 0.5]) * random.uniform(0.8, 1.25, 3)
        sizes = np.array([0.6 * part.span, *min(part.span, 1.2) * np.array([0.4, 0.2])])
        waves = np.sin(2 * np.pi * (np.outer(progress, frequencies) + random.random(3)))
        columns.append(waves @ sizes * (part.name not in still))
    position = np.transpose(columns)
    velocity = np.gradient(position, time, axis=0)
    return np.array((position, velocity, np.gradient(velocity, time, axis=0)))


@dataclass(frozen=True)
class Run:
    """A row for each message. `velocity` is None where the driver sends none."""

    joints: list
    time: np.ndarray
    position: np.ndarray
    velocity: np.ndarray | None
    effort: np.ndarray

    def __getitem__(self, rows):
        arrays = {key: getattr(self, key) for key in ("time", "position", "velocity", "effort")}
        return replace(self, **{k: None if v is None else v[rows] for k, v in arrays.items()})

    def of(self, *joints):
        """Only these joints, in this order."""
        columns = [self.joints.index(name) for name in joints]
        velocity = None if self.velocity is None else self.velocity[:, columns]
        own = self.position[:, columns], velocity, self.effort[:, columns]
        return Run(list(joints), self.time, *own)

    def messages(self):
        """Yield (stamp, the fields of a JointState)."""
        velocity = np.empty((len(self.time), 0)) if self.velocity is None else self.velocity
        for time, *arrays in zip(self.time, self.position, velocity, self.effort, strict=True):
            fields = dict(zip(("position", "velocity", "effort"), arrays, strict=True))
            yield START_NS + round(time * 1e9), {"name": self.joints, **fields}

    def records(self):
        """As `logs.write_bag` takes them."""
        kind = "sensor_msgs/JointState"
        return [
            ("/joint_states", stamp, logs.make(kind, header=logs.header(stamp), **fields))
            for stamp, fields in self.messages()
        ]

    def write_table(self, path):
        """As PlotJuggler exports it."""
        arrays = {"position": self.position, "velocity": self.velocity, "effort": self.effort}
        arrays = {key: array for key, array in arrays.items() if array is not None}
        names = [f"/joint_states/{joint}/{key}" for key in arrays for joint in self.joints]
        rows, header = np.column_stack((self.time, *arrays.values())), ",".join(["__time", *names])
        np.savetxt(path, rows, "%.9g", ",", header=header, comments="")
        return path


def joint_state(stamp, fields):
    """One of `Run.messages` as rclpy has it."""
    from sensor_msgs.msg import JointState

    message = JointState(**{key: list(values) for key, values in fields.items()})
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(stamp, 10**9)
    return message


def simulate(machine, wanted, seed=0, loads=(), noise=1.0, stribeck=0.0):
    """`loads` are (seconds, kg) from which on the arm holds that mass."""
    model = physics(machine, machine.urdf(is_true=True))
    data, (matrix, offsets) = mujoco.MjData(model), gearing(machine, model)
    driven = [model.joint(name).id for name in machine.joints]
    motors = np.array([part.motor for part in machine.parts if part.is_driven])
    data.qpos = matrix @ wanted[0, 0] + offsets
    mujoco.mj_forward(model, data)
    changes, load = {round(time * RATE): mass for time, mass in loads}, model.body("load")
    position, velocity, effort = np.empty((3, *wanted.shape[1:]))
    inertial, summed, qpos, qvel = np.empty(model.nv), 0.0, data.qpos, data.qvel
    for k, (q, v, a) in enumerate(wanted.transpose(1, 0, 2)):
        if k in changes:
            load.mass, load.inertia = changes[k] + 1e-9, 2e-3 * changes[k] + 1e-12
        position[k], velocity[k] = qpos[driven], qvel[driven]
        error = q - position[k]
        summed += error / RATE
        asked = a + 120 * (v - velocity[k]) + 4800 * error + 64000 * summed
        mujoco.mj_mulM(model, data, inertial, matrix @ asked)
        effort[k] = (inertial + data.qfrc_bias) @ matrix + motors[:, 1] * v
        data.qfrc_applied[driven] = effort[k]
        if stribeck:
            extra = stribeck * motors[:, 2] * np.exp(-abs(velocity[k]) / 0.3)
            model.dof_frictionloss[driven] = motors[:, 2] + extra
        mujoco.mj_step(model, data, 2)
    random = np.random.default_rng(seed)
    for column, part in enumerate(part for part in machine.parts if part.is_driven):
        if part.kind == "continuous":
            position[:, column] = (position[:, column] + np.pi) % (2 * np.pi) - np.pi
    size = noise * (0.03 + 0.02 * effort.std(axis=0))
    return Run(
        machine.joints,
        np.arange(len(effort)) / RATE,
        np.round(position / 2e-5) * 2e-5,
        velocity + random.normal(0, 0.003, velocity.shape),
        np.round((effort + size * random.normal(size=effort.shape)) / 0.01) * 0.01,
    )


@functools.cache
def recording(name, seconds=20, seed=0, **keywords):
    """A sweep of one of the arms, which the tests share."""
    machine = getattr(arms, name)
    motion = {key: keywords.pop(key) for key in ("still", "rests", "pace") if key in keywords}
    return simulate(machine, sweep(machine, seconds, seed, **motion), seed, **keywords)


@functools.cache
def picks():
    """SIX picks up 2 kg at rest, drops it in full motion, and picks up 0.5 kg. Also each mass."""
    loads = ((7, 2.0), (14, 0.0), (20, 0.5))
    run = recording("SIX", 27, 5, loads=loads, rests=((6.2, 7.5), (19.2, 20.5)))
    return run, np.select([run.time >= time for time, _ in loads[::-1]], [0.5, 0, 2])


@functools.cache
def _empty_arm():
    return play(settings_of(arms.SIX), recording("SIX")[::4])[0]


def baseline(folder):
    """The saved state of SIX with an empty hand."""
    _empty_arm().save_state(path := folder / "empty.json")
    return path


def settings_of(machine, preset="arm", **changes):
    own = arms.ODD_SETTINGS if machine is arms.ODD else {}
    return load_settings(preset, {"arm.urdf": machine.urdf(), **own, **changes})


def play(settings, *runs, pipeline=None):
    """Send the runs' messages one by one. Return the pipeline, its estimates and their times."""
    pipeline, parts = pipeline or Pipeline(settings), []
    pipeline.keep_regressors = True
    model = pipeline.settings.compiled
    reader = FieldReader(model.inputs[model.trigger], model.fields[model.trigger])
    for stamp, fields in sorted((m for run in runs for m in run.messages()), key=lambda m: m[0]):
        values = reader.values(SimpleNamespace(**fields))
        if block := pipeline.sampler.push_one(model.trigger, stamp + 10**6, stamp, values):
            parts.append(pipeline.process(block))
    estimates = Estimates.join(parts + pipeline.release(math.inf))
    return pipeline, estimates, (estimates.time - START_NS) / 1e9


def true_theta(machine, settings):
    """The parameters of the preset `arm` as the true machine has them."""
    arm = settings.replace({"arm.urdf": machine.urdf(is_true=True)}).arm_model.arm
    motors = [part.motor for part in machine.parts if part.is_driven] + [*machine.coupled.values()]
    values = arm.dynamics.nominal()
    values[arm.dynamics.inertial_count : -len(machine.joints)] = np.transpose(motors).ravel()
    return arm.combinations.matrix @ values
