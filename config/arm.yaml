# A whole arm, from its URDF and a sensor_msgs/JointState with positions and efforts.
#
#   <link>_m, _mx, _ixx ...  kg, kg m, kg m²  the inertial parameters that the efforts show. One that
#                                             ends in _sum also holds others: see gfrls check
#   <joint>_rotor            kg m²            the motor's inertia, seen at the joint
#   <joint>_viscous          N m s/rad        friction that grows with speed
#   <joint>_coulomb          N m              friction that does not
#   <joint>_offset           N m              the zero error of the effort
#
# Motion: all joints at once for a minute or so, each in both directions and at several speeds,
# through most of its range. The arm must touch nothing, and keep its load.
#
#   ros2 launch gfrls_ros estimator.launch.py preset:=arm
/**:
  ros__parameters:
    inputs:
      joints: {topic: joint_states}

    arm:
      # The URDF comes from robot_description, unless you set `urdf` here.
      enabled: true

    model:
      # Above the motion, and below the first resonance. There are four samples to each cycle.
      lowpass_hz: 10.0

    estimator:
      learn_weighting: true

    forgetting:
      # One motion shows some fifty parameters only slowly. To follow wear, remember for minutes.
      method: none

    bounds:
      window: 200

    timing:
      # An arm at rest gives no sample, and does not change.
      timeout: 10.0
