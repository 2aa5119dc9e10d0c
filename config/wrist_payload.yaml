# The mass and centre of mass of all that hangs on a wrist's force-torque sensor, tool included,
# and the sensor's own zero errors. Everything is in the sensor's frame.
#
#   mass                 kg
#   moment_x, _y, _z     kg m  mass times the centre of mass
#   force_x0, _y0, _z0   N     zero errors
#   torque_x0, _y0, _z0  N m   zero errors
#   com_x, _y, _z        m     outputs: the centre of mass
#
# Topics: a geometry_msgs/WrenchStamped of the load on the sensor, with no gravity compensation,
# and a geometry_msgs/PoseStamped of the sensor's frame in a frame whose z axis points up.
# Motion: slow tilts of 45° or more about two axes, touching nothing. The model has no inertial
# forces. In one pose, weight cannot be told from a zero error.
#
#   ros2 launch gfrls_ros estimator.launch.py preset:=wrist_payload
/**:
  ros__parameters:
    inputs:
      sensor: {topic: wrench}
      # Held, not interpolated: a quaternion may change its sign between two messages.
      tool: {topic: sensor_pose, align: hold}

    model:
      parameters: [mass, moment_x, moment_y, moment_z,
                   force_x0, force_y0, force_z0, torque_x0, torque_y0, torque_z0]
      constants:
        # In m/s².
        gravity: 9.81
      signals:
        # From /tf: set the topic of `tool` to /tf, and write
        # tool.transforms["ft_sensor"].transform.rotation. That frame's parent must be upright.
        - orientation = tool.pose.orientation
        # Gravity in the sensor's frame. With an IMU on the wrist, make that the input `tool` and
        # write gx = -tool.linear_acceleration.x and so on.
        - "gx = unrotate(orientation, 0, 0, -gravity).x"
        - "gy = unrotate(orientation, 0, 0, -gravity).y"
        - "gz = unrotate(orientation, 0, 0, -gravity).z"
      equations:
        - sensor.wrench.force.x = mass * gx + force_x0
        - sensor.wrench.force.y = mass * gy + force_y0
        - sensor.wrench.force.z = mass * gz + force_z0
        - sensor.wrench.torque.x = moment_y * gz - moment_z * gy + torque_x0
        - sensor.wrench.torque.y = moment_z * gx - moment_x * gz + torque_y0
        - sensor.wrench.torque.z = moment_x * gy - moment_y * gx + torque_z0
      outputs:
        - com_x = moment_x / mass
        - com_y = moment_y / mass
        - com_z = moment_z / mass
      units: {mass: kg, moment_x: kg m, moment_y: kg m, moment_z: kg m, force_x0: "N",
              force_y0: "N", force_z0: "N", torque_x0: N m, torque_y0: N m, torque_z0: N m,
              com_x: m, com_y: m, com_z: m}

    estimator:
      # Each row's noise variance, in N² and (N m)², so that newtons do not drown newton metres.
      weighting: [0.04, 0.04, 0.04, 1.0e-4, 1.0e-4, 1.0e-4]
      outlier_sigma: 6.0

    forgetting:
      method: exponential_resetting
      # Long enough to span several poses. After a grasp, call ~/reset and tilt again.
      memory_seconds: 30.0

    bounds:
      # A negative mass means that the sensor reports the force that it exerts: negate its fields.
      limits: [mass > 0]
      # In the parameters' order and units. The default asks only that they predict the wrench,
      # which a small tilt achieves long before the centre of mass is known.
      tolerance: [0.05, 0.005, 0.005, 0.005, 0.5, 0.5, 0.5, 0.05, 0.05, 0.05]
