# The command at which a PX4 multirotor hovers, from an ordinary flight. A hovering log has too
# narrow a range of commands for a thrust curve, but it does give this one point of it.
#
#   thrust_gain    m/s²  the acceleration per unit of the mean motor command, near a hover
#   hover_command  1     an output: the command that carries the weight, as in MPC_THR_HOVER
#
# Topics: PX4's, live or in a ULog file with the default logging profile. To run live, add
# /fmu/out/actuator_motors to the firmware's dds_topics.yaml, and source a matching px4_msgs.
# Motion: half a minute of hovering or gentle flight, clear of the ground.
#
#   ros2 launch gfrls_ros estimator.launch.py preset:=multirotor_hover
/**:
  ros__parameters:
    inputs:
      imu: {topic: /fmu/out/sensor_combined}
      motors: {topic: /fmu/out/actuator_motors}
      # Sent on a change, and otherwise about once a second.
      land: {topic: /fmu/out/vehicle_land_detected, max_age: 3.0}

    model:
      parameters: [thrust_gain]
      constants:
        # The share by which the command may differ from its recent mean. The motors spin up and
        # down on the ground while the land detector says that the vehicle flies.
        steady_share: 0.08
      signals:
        - "command = (motors.control[0] + motors.control[1] + motors.control[2] + motors.control[3]) / 4"
      equations:
        # PX4's z axis points down.
        - "-imu.accelerometer_m_s2[2] = thrust_gain * held(command)"
      outputs: [hover_command = 9.81 / thrust_gain]
      gate: >-
        not (land.landed or land.ground_contact) and
        abs(lag(command, 0.3) - lag(command, 4)) < steady_share * command
      # Low enough to hide the motors' lag.
      lowpass_hz: 1.0
      units: {thrust_gain: m/s²}

    estimator:
      outlier_sigma: 6.0

    forgetting:
      method: exponential_resetting
      # The command rises as the battery drains.
      memory_seconds: 30.0

    bounds:
      limits: [thrust_gain > 9.81]

    timing:
      # The estimate stays trusted through a manoeuvre of this length.
      timeout: 10.0
