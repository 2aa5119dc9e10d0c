# A Husky's gyro against its wheel odometry, from a ROS 1 bag. The IMU's y axis is the vertical one.
# Data: test1.bag from https://github.com/cra-ros-pkg/robot_localization (BSD-3-Clause).
/**:
  ros__parameters:
    inputs:
      imu: {topic: /imu/data, time: receive}
      odom: {topic: /husky_velocity_controller/odom, time: receive}
    model:
      parameters: [k, bias]
      equations:
        - imu.angular_velocity.y = k * odom.twist.twist.angular.z + bias
      # The slower input sets the pace, so that none of its messages counts twice.
      trigger: odom
    forgetting:
      method: none
    bounds:
      limits: [k > 0]
