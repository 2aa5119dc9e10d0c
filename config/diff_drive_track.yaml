# The effective track of a differential or skid-steer drive: the wheel separation that makes the
# odometry turn as the gyro does. Give it to the controller as `wheel_separation`.
#
#   inverse_track  1/m    yaw rate over the difference of the wheels' speeds
#   gyro_bias      rad/s  what the gyro reads at rest
#   track          m      an output
#
# Topics: a sensor_msgs/Imu with z up, and a sensor_msgs/JointState with the wheels' velocities.
# Set first: wheel_radius and the joints' names. An error in the radius goes straight into track.
# Motion: turns to the left and to the right, on the floor that the robot works on.
#
#   ros2 launch gfrls_ros estimator.launch.py preset:=diff_drive_track
/**:
  ros__parameters:
    inputs:
      imu: {topic: imu}
      wheels: {topic: joint_states, align: interpolate}

    model:
      parameters: [inverse_track, gyro_bias]
      constants:
        # The wheels' radius in m, or 1 if their velocities are in m/s, as a TurtleBot3's are.
        wheel_radius: 0.033
        left_joint: left_wheel_joint
        right_joint: right_wheel_joint
        # The least difference of the wheels' speeds that counts, in m/s. On a straight line the
        # difference is only noise, which would widen the track.
        least_difference: 0.02
      signals:
        - 'left = wheel_radius * wheels.velocity[left_joint]'
        - 'right = wheel_radius * wheels.velocity[right_joint]'
      equations:
        - imu.angular_velocity.z = inverse_track * (right - left) + gyro_bias
      outputs: [track = 1 / inverse_track]
      # ~/trusted is false while the gate stays closed: timing.timeout says after how long.
      gate: abs(right - left) > least_difference
      # Low enough to hide the encoders' steps and a small lag between the two sensors.
      lowpass_hz: 1.0
      units: {inverse_track: 1/m, gyro_bias: rad/s, track: m}

    estimator:
      outlier_sigma: 6.0
      # Wheels that slip are set aside for this long. What lasts longer is another floor.
      longest_disturbance: 5.0

    forgetting:
      method: exponential_resetting
      # The track changes with the floor and the load.
      memory_seconds: 60.0

    bounds:
      # A negative value means swapped wheels, or an IMU that is upside down.
      limits: [inverse_track > 0]
