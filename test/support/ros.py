"""A test bench on real rclpy and DDS: the estimator's process, and a node to talk to it."""

import contextlib
import itertools
import os
import shlex
import shutil
import signal
import subprocess
import sys
import time
from array import array
from pathlib import Path

import rclpy
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from lifecycle_msgs.srv import ChangeState, GetState
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Bool, Float64MultiArray
from std_srvs.srv import Trigger

from support.data import ROOT

PATIENCE = 30.0
PROGRAMS = {"gfrls_node": "main", "gfrls_apply": "apply.main", "gfrls_demo_robot": "demo"}
LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
ODD_NODE = [sys.executable, ROOT / "test/support/odd_node.py"]
_numbers = itertools.count()


def executable(name, module):
    """The installed program; in a checkout that was only built in place, its module."""
    installed = Path(sys.executable).with_name(name)
    return [str(installed)] if installed.exists() else [sys.executable, "-m", module]


def workspace(prefix):
    """Lay the package out as colcon would, so that `ros2 launch` finds it. Return the prefix."""
    index, programs = prefix / "share/ament_index/resource_index/packages", prefix / "lib/gfrls_ros"
    for folder in (index, programs, prefix / "share/gfrls_ros"):
        folder.mkdir(parents=True)
    (index / "gfrls_ros").touch()
    shutil.copytree(ROOT / "launch", prefix / "share/gfrls_ros/launch")
    for name, module in PROGRAMS.items():
        command = shlex.join(executable(name, f"gfrls_ros.nodes.{module}"))
        (programs / name).write_text(f'#!/bin/sh\nexec {command} "$@"\n')
        (programs / name).chmod(0o755)
    return prefix


def install_player(folder):
    """Put a `ros2` in this folder whose `bag play` is `player.py`, since rosbag2 has no wheel."""
    command = shlex.join([sys.executable, str(ROOT / "test/support/player.py")])
    (folder / "ros2").write_text(f'#!/bin/sh\nshift 2\nexec {command} "$@"\n')
    (folder / "ros2").chmod(0o755)


def numbers(values):
    return Float64MultiArray(data=array("d", values))


class Bench:
    """Everything happens in a namespace of its own."""

    def __init__(self, folder):
        self.folder, self.namespace = folder, f"/bench_{os.getpid()}_{next(_numbers)}"
        self.context = rclpy.Context()
        rclpy.init(args=[], context=self.context)
        self.node = rclpy.create_node("bench", namespace=self.namespace, context=self.context)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)
        self.processes, self.estimators, self.statuses, self._clients = [], {}, {}, {}
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._note_statuses, 100)

    def close(self):
        # Fast DDS can crash when it is torn down while still matched with a killed peer.
        for number in (signal.SIGINT, signal.SIGKILL):
            for process in self.processes:
                if process.poll() is None:
                    os.killpg(process.pid, number)
                    with contextlib.suppress(subprocess.TimeoutExpired):
                        process.wait(3)
        self.executor.shutdown()
        self.node.destroy_node()
        self.context.try_shutdown()

    def spawn(self, command, **keywords):
        log = self.folder / f"process_{len(self.processes)}.log"
        with log.open("w") as file:
            process = subprocess.Popen(
                command,
                stdout=file,
                stderr=subprocess.STDOUT,
                stdin=subprocess.DEVNULL,
                start_new_session=True,
                **keywords,
            )
        process.output = log.read_text
        self.processes.append(process)
        return process

    def start(self, settings=None, *arguments, name="gfrls", wait=True, command=None, **keywords):
        """Start the estimator from a mapping of settings, or from a file or preset."""
        if not isinstance(settings, str | Path):
            path = self.folder / f"{name}.yaml"
            path.write_text(yaml.safe_dump({"/**": {"ros__parameters": settings or {}}}))
            settings = path
        process = self.spawn(
            [
                *(command or executable("gfrls_node", "gfrls_ros.nodes.main")),
                "--ros-args",
                "-r",
                f"__ns:={self.namespace}",
                "-r",
                f"__node:={name}",
                "-p",
                "diagnostics_period:=0.1",
                "--params-file",
                str(settings),
                *arguments,
            ],
            **keywords,
        )
        self.estimators[name] = process
        if wait:
            self.until(lambda: self.status("estimate", name) or process.poll() is not None)
            assert process.poll() is None, process.output()
        return process

    def start_beside(self, command, *arguments):
        """Start another node in the bench's namespace."""
        return self.spawn([*command, "--ros-args", "-r", f"__ns:={self.namespace}", *arguments])

    def stop(self, process, number=signal.SIGINT):
        process.send_signal(number)
        return self.finished(process)

    def finished(self, process, patience=PATIENCE):
        self.until(lambda: process.poll() is not None, patience)
        return process.returncode

    def until(self, condition, patience=PATIENCE):
        """Spin until the condition gives something true, and return that."""
        deadline = time.monotonic() + patience
        while not (result := condition()):
            assert time.monotonic() < deadline, self._story()
            self.executor.spin_once(timeout_sec=0.02)
        return result

    def publisher(self, topic, kind=Float64MultiArray, qos=1000, subscribers=1):
        """A publisher whose subscribers can hear it."""
        publisher = self.node.create_publisher(kind, topic, qos)
        self.until(lambda: publisher.get_subscription_count() >= subscribers)
        if subscribers:
            self.settle()
        return publisher

    def listen(self, topic, kind=Float64MultiArray, qos=5000):
        """A list that grows with the topic's messages."""
        heard = []
        self.node.create_subscription(kind, topic, heard.append, qos)
        self.until(lambda: self.node.count_publishers(self.node.resolve_topic_name(topic)))
        self.settle()
        return heard

    def has_sequence_numbers(self):
        """Whether this install numbers its messages. Humble and Cyclone DDS do not."""
        listener = rclpy.create_node("listener", namespace=self.namespace, context=self.context)
        taker = listener.create_subscription(Bool, "numbered", lambda _: None, LATCHED).handle
        listener.create_publisher(Bool, "numbered", LATCHED).publish(Bool())
        _, info = self.until(lambda: taker.take_message(Bool, False))
        listener.destroy_node()
        return bool(info.get("publication_sequence_number"))

    def settle(self):
        """Wait until the other processes know this node's endpoints too.

        Matching is one-sided, but discovery keeps its order: once a client made after them gets an
        answer from a node, that node knows them all.
        """
        for name, process in self.estimators.items():
            if process.poll() is None and self.status("estimate", name):
                client = self.node.create_client(GetState, f"{name}/get_state")
                self._call(client, GetState.Request())
                self.node.destroy_client(client)

    def flags(self, name="gfrls"):
        """A function that gives the values of `~/trusted` so far."""
        heard = self.listen(f"{name}/trusted", Bool, LATCHED)
        self.until(lambda: heard)
        return lambda: [message.data for message in heard]

    def status(self, finding, name="gfrls"):
        return self.statuses.get(f"{self.namespace[1:]}/{name}: {finding}")

    def value(self, finding, key, name="gfrls"):
        status = self.status(finding, name)
        return status and next((each.value for each in status.values if each.key == key), None)

    def until_said(self, finding, *phrases, name="gfrls"):
        self.until(
            lambda: (
                (status := self.status(finding, name))
                and all(phrase in status.message for phrase in phrases)
            )
        )
        return self.status(finding, name)

    def until_value(self, finding, key, value, name="gfrls"):
        self.until(lambda: self.value(finding, key, name) == str(value))

    def call(self, service, kind=Trigger, **fields):
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
        return self._call(self._clients[service], kind.Request(**fields))

    def set(self, setting, value, name="gfrls"):
        parameters = [Parameter(setting, value=value).to_parameter_msg()]
        return self.call(f"{name}/set_parameters", SetParameters, parameters=parameters).results[0]

    def get(self, setting, name="gfrls"):
        answer = self.call(f"{name}/get_parameters", GetParameters, names=[setting])
        return parameter_value_to_python(answer.values[0])

    def transition(self, label="", number=0):
        request = ChangeState.Request().transition
        request.label, request.id = label, number
        return self.call("gfrls/change_state", ChangeState, transition=request).success

    def state(self):
        return self.call("gfrls/get_state", GetState).current_state.label

    def feed(self, publish, items, heard, ahead=200):
        """Publish the items, never more than `ahead` beyond the answers, and await them all."""
        start = len(heard)
        for count, item in enumerate(items, 1):
            publish(item)
            self.until(lambda count=count: len(heard) - start > count - ahead)
        self.until(lambda: len(heard) - start >= len(items))

    def _call(self, client, request):
        self.until(client.service_is_ready)
        future = client.call_async(request)
        self.until(future.done)
        return future.result()

    def _note_statuses(self, message):
        self.statuses.update({status.name: status for status in message.status})

    def _story(self):
        statuses = [
            f"{name}: {status.message} {[(v.key, v.value) for v in status.values]}"
            for name, status in self.statuses.items()
            if name.endswith(("inputs", "estimate")) or "gfrls_apply" in name
        ]
        return "\n".join(
            ["gave up waiting", *statuses, *(each.output() for each in self.processes)]
        )
