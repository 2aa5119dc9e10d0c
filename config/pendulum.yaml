# Inertia, friction and weight of one joint that lifts its link, as a pendulum or an elbow does.
#
#   inertia, viscous, coulomb, offset       as in the preset joint
#   gravity_sin, gravity_cos           N m  gravity's torque, in two parts, so that any zero will do
#   gravity_torque                     N m  an output: the torque that holds the link level
#
# Motion: back and forth at several speeds, over as wide an angle as is safe, with the other joints
# still. Over a small angle, gravity_cos cannot be told from offset.
#
#   ros2 launch gfrls_ros estimator.launch.py preset:=pendulum
/**:
  ros__parameters:
    inputs:
      joints: {topic: joint_states}

    model:
      parameters: [inertia, viscous, coulomb, offset, gravity_sin, gravity_cos]
      constants:
        # The joint's name, or its index in the message.
        joint: 0
        # N m for each unit of effort. For amperes, it is the torque constant times the gear ratio.
        effort_gain: 1.0
        # Above the speed's noise. At rest, friction takes any value and the sign is noise.
        least_speed: 0.02
      signals:
        - "angle = joints.position[joint]"
        - "speed = joints.velocity[joint]"
        - "effort = effort_gain * joints.effort[joint]"
      equations:
        - >-
          effort = inertia * d(speed) + viscous * speed + coulomb * sign(speed) + offset
          + gravity_sin * sin(angle) + gravity_cos * cos(angle)
      outputs: ["gravity_torque = hypot(gravity_sin, gravity_cos)"]
      gate: abs(speed) > least_speed
      # Above the motion, and below the first resonance. Noise in d(speed) lowers the inertia.
      lowpass_hz: 5.0
      units: {inertia: kg m², viscous: N m s/rad, coulomb: N m, offset: N m, gravity_sin: N m,
              gravity_cos: N m, gravity_torque: N m}

    estimator:
      outlier_sigma: 6.0
      # A push or an end stop is set aside for this long. What lasts longer is a real change.
      longest_disturbance: 5.0

    forgetting:
      method: exponential_resetting
      # Several swings over the whole angle.
      memory_seconds: 30.0

    bounds:
      limits: [inertia > 0]
