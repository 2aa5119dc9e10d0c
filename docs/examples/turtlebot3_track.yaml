# The effective track of a TurtleBot3, from its gyro and its wheels.
# Data: https://github.com/Robust-Autonomous-Systems-Laboratory/project4_group4 (Apache-2.0).
/**:
  ros__parameters:
    inputs:
      imu: {topic: /imu}
      wheels: {topic: /joint_states}
    model:
      parameters: [k]
      signals:
        # This robot reports its wheels' speeds in m/s, so no radius is needed.
        - 'left = wheels.velocity["wheel_left_joint"]'
        - 'right = wheels.velocity["wheel_right_joint"]'
      equations:
        - imu.angular_velocity.z = k * (right - left)
      outputs: [track = 1 / k]
      lowpass_hz: 1.0
    forgetting:
      method: none
    bounds:
      limits: [k > 0]
