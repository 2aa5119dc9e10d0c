"""The node's short cuts for quick streams change nothing that a peer can see."""

import itertools
import struct
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rclpy.serialization import serialize_message
from std_msgs.msg import Float64, Float64MultiArray, MultiArrayDimension
from support.feeding import TWO, rows, sender
from support.ros import numbers

from gfrls_ros.nodes.arrays import ArrayReader

arrays = st.tuples(st.lists(st.floats(), max_size=3), st.sampled_from(["", "row", "columns!"]))


@given(st.lists(arrays, max_size=12))
def test_the_bytes_of_any_run_of_messages_give_their_numbers(contents):
    reader = ArrayReader(Float64MultiArray)
    for values, label in contents:
        message = numbers(values)
        message.layout.dim = [MultiArrayDimension(label=label, size=1)] * bool(label)
        assert reader.read(serialize_message(message)) == np.array(message.data).tobytes()


def test_single_numbers_the_other_byte_order_and_rubbish():
    reader = ArrayReader(Float64)
    for value in (0.0, 0.5, 0.25):
        assert reader.read(serialize_message(Float64(data=value))) == struct.pack("d", value)
    for value in (0.0, 0.9):
        assert reader.read(b"\0\0\0\0" + struct.pack(">d", value)) == struct.pack("d", value)
    assert reader.read(b"\0\1\0\0\7") == b""


@pytest.fixture
def rushed(bench):
    """A node that gets samples with next to no pause."""
    bench.start(TWO)
    estimates, send, over = bench.listen("gfrls/estimate", qos=1), sender(bench), threading.Event()

    def flood():
        for row in itertools.cycle(rows(500)):
            if over.wait(0.0005):
                return
            send(row)

    thread = threading.Thread(target=flood)
    thread.start()
    bench.until(lambda: len(estimates) > 100)
    yield bench
    over.set()
    thread.join()


def test_services_new_listeners_and_new_publishers_are_served_during_a_rush(rushed):
    assert rushed.set("forgetting.factor", 0.98).successful
    stds = rushed.listen("gfrls/std", qos=1)
    rushed.until(lambda: stds)
    rushed.publisher("forgetting_factor", Float64).publish(Float64(data=0.875))
    rushed.until_value("covariance", "forgetting_factor", "0.875")
