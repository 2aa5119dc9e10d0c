"""A node that only answers each message, on rclpy's default executor."""

import rclpy
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Float64MultiArray


def main() -> None:
    rclpy.init()
    node = rclpy.create_node("echo")
    plain = node.create_publisher(Float64MultiArray, "~/estimate", 1000)
    stamped = node.create_publisher(JointState, "~/estimate_stamped", 1000)
    if node.declare_parameter("two_topics", False).value:
        node.create_subscription(Imu, "imu", lambda _: None, 1000)
        node.create_subscription(JointState, "joints", stamped.publish, 1000)
    else:
        node.create_subscription(Float64MultiArray, "sample", plain.publish, 1000)
    node.declare_parameter("forgetting.factor", 1.0)
    rclpy.spin(node)


if __name__ == "__main__":
    main()
