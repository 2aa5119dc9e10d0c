# Inertia and friction of one joint, from a sensor_msgs/JointState with velocity and effort.
#
#   Parameter  Revolute   Prismatic  Meaning
#   inertia    kg m²      kg         of the load and the motor together, seen at the joint
#   viscous    N m s/rad  N s/m      friction that grows with speed
#   coulomb    N m        N          friction that does not
#   offset     N m        N          a constant load, or the zero error of the effort
#
# Motion: back and forth at several speeds, with the other joints still. One speed cannot tell
# viscous from coulomb, and one direction cannot tell coulomb from offset.
#
#   ros2 launch gfrls_ros estimator.launch.py preset:=joint
/**:
  ros__parameters:
    inputs:
      joints: {topic: joint_states}

    model:
      parameters: [inertia, viscous, coulomb, offset]
      constants:
        # The joint's name, or its index in the message.
        joint: 0
        # N m for each unit of effort, or N on a sliding joint. For amperes, it is the torque
        # constant times the gear ratio.
        effort_gain: 1.0
        # Above the speed's noise. At rest, friction takes any value and the sign is noise.
        least_speed: 0.02
      signals:
        # If velocity is empty, use d(joints.position[joint]).
        - "speed = joints.velocity[joint]"
        - "effort = effort_gain * joints.effort[joint]"
      equations:
        # If the joint lifts its link, add a parameter and `+ weight * sin(joints.position[joint])`.
        - effort = inertia * d(speed) + viscous * speed + coulomb * sign(speed) + offset
      gate: abs(speed) > least_speed
      # Above the motion, and below the first resonance. Noise in d(speed) lowers the inertia.
      lowpass_hz: 5.0
      # On a sliding joint they are kg, N s/m, N and N.
      units: {inertia: kg m², viscous: N m s/rad, coulomb: N m, offset: N m}

    estimator:
      outlier_sigma: 6.0
      # A push or an end stop is set aside for this long. What lasts longer is a real change.
      longest_disturbance: 5.0

    forgetting:
      method: exponential_resetting
      # Several cycles of the motion. Shorter follows a payload sooner, and is noisier.
      memory_seconds: 10.0

    bounds:
      # No limit on friction: where there is little, its estimate is rightly on either side of 0.
      limits: [inertia > 0]
