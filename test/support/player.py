"""Plays a bag over DDS with the arguments of `ros2 bag play`, and prints which topics it played."""

import argparse
import time
from pathlib import Path

import rclpy
from rosbags.highlevel import AnyReader
from rosgraph_msgs.msg import Clock

from gfrls_ros.nodes.topics import message_class

parser = argparse.ArgumentParser()
parser.add_argument("bag", type=Path)
parser.add_argument("--topics", nargs="+", default=[])
for flag, default in (("--rate", 1.0), ("--clock", 0.0), ("--delay", 0.0)):
    parser.add_argument(flag, type=float, default=default)
options = parser.parse_args()

rclpy.init(args=[])
node = rclpy.create_node("rosbag2_player")
clock, now = node.create_publisher(Clock, "/clock", 1), Clock()
with AnyReader([options.bag]) as bag:
    played = [each for each in bag.connections if each.topic in (options.topics or [each.topic])]
    publishers = {
        each.topic: node.create_publisher(message_class(each.msgtype), each.topic, 1000)
        for each in played
    }
    start = time.monotonic() + options.delay
    for connection, stamp, raw in bag.messages(played) if played else ():
        time.sleep(max(start + (stamp - bag.start_time) / 1e9 / options.rate - time.monotonic(), 0))
        now.clock.sec, now.clock.nanosec = divmod(stamp, 10**9)
        if options.clock:
            clock.publish(now)
        publishers[connection.topic].publish(bytes(raw))
print("played:", *sorted(publishers))
node.destroy_node()
rclpy.shutdown()
