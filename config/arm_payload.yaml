# What an arm is holding, from its joints' efforts. It needs no force sensor.
#
#   payload_mass            kg
#   payload_mx, _my, _mz    kg m   mass times the centre of mass, in the frame of the last link
#   payload_ixx ...         kg m²  inertia about that link's origin
#   <joint>_viscous ...            the friction, which changes with the load
#   payload_com_x, _y, _z   m      outputs: the centre of mass
#
# It weighs against the empty arm: run the preset arm with an empty hand, save its state, and set
# arm.baseline to that file.
# Motion: any in which the joints that lift the load keep moving. At rest, friction hides the load.
#
#   ros2 launch gfrls_ros estimator.launch.py preset:=arm_payload params_file:=my_arm.yaml
/**:
  ros__parameters:
    inputs:
      joints: {topic: joint_states}

    arm:
      # The URDF comes from robot_description, unless you set `urdf` here.
      payload: true

    model:
      lowpass_hz: 10.0
      units: {payload_mass: kg, payload_mx: kg m, payload_my: kg m, payload_mz: kg m,
              payload_com_x: m, payload_com_y: m, payload_com_z: m}

    estimator:
      # After a pick or a place, nothing that came before is of use.
      restart_on: [payload_mass]

    forgetting:
      method: exponential_resetting
      memory_seconds: 15.0

    bounds:
      window: 120
      horizon: 300
      # With an empty hand, what is left of the efforts may be nothing but noise.
      max_unexplained: 1000.0

    timing:
      # The load may change while the arm rests, so the flag falls soon then.
      timeout: 0.5
