# How a wheeled base's forward speed follows cmd_vel: a dead time, then a first-order lag.
#
#   gain           1   steady speed over commanded speed
#   time_constant  s   the time to 63 % of a step
#   dead_time      s   from a command to the first movement in joint_states
#   rise_time      s   an output: from 10 % to 90 %
#   bandwidth      Hz  an output
#
# Topics: a sensor_msgs/JointState with the wheels' velocities, and a geometry_msgs/TwistStamped.
# Set first: wheel_radius and the joints' names.
# Motion: a new speed every second or two, in steps that stay below the acceleration limit.
#
#   ros2 launch gfrls_ros estimator.launch.py preset:=diff_drive_response
/**:
  ros__parameters:
    inputs:
      # Commands often come from a computer with another clock, so both inputs go by arrival.
      wheels: {topic: joint_states, time: receive}
      # max_age is the base's own command timeout, after which it no longer follows the command.
      command: {topic: cmd_vel, time: receive, max_age: 0.5}

    model:
      parameters: [gain, time_constant]
      constants:
        # The wheels' radius in m, or 1 if their velocities are in m/s, as a TurtleBot3's are.
        wheel_radius: 0.033
        left_joint: left_wheel_joint
        right_joint: right_wheel_joint
        dead_time: 0.05
        # The least speed that counts, in m/s, and above its noise. A parked robot teaches nothing.
        least_speed: 0.01
      nonlinear:
        # In s: the least, the start and the most. Set it to [] to use the constant instead.
        dead_time: [0.0, 0.05, 0.5]
      signals:
        - 'left = wheel_radius * wheels.velocity[left_joint]'
        - 'right = wheel_radius * wheels.velocity[right_joint]'
        - speed = (left + right) / 2
        # For a plain geometry_msgs/Twist, write command.linear.x.
        - target = delay(held(command.twist.linear.x), dead_time)
      equations:
        - speed = gain * target - time_constant * d(speed)
      outputs:
        - rise_time = log(9) * time_constant
        - bandwidth = 1 / (2 * pi * time_constant)
      gate: target != 0 or abs(speed) > least_speed
      # Near the bandwidth, or a little above it. Noise in d(speed) lowers time_constant.
      lowpass_hz: 2.0
      units: {time_constant: s, dead_time: s, rise_time: s, bandwidth: Hz}

    estimator:
      outlier_sigma: 6.0

    forgetting:
      method: exponential_resetting
      memory_seconds: 60.0

    bounds:
      limits: [gain > 0, time_constant > 0]
