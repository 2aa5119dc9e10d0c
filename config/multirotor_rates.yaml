# How a PX4 multirotor's body rates answer its torque setpoint, for tuning the rate controller.
# For each of roll, pitch and yaw:
#
#   <axis>_gain     rad/s²  angular acceleration per unit of the normalised torque setpoint
#   <axis>_damping  1/s     deceleration per unit of rate
#   <axis>_bias     rad/s²  from an off-centre load or unequal motors
#   <axis>_trim     1       an output: the setpoint that cancels the bias
#
# and motor_lag, in s, which all three share. It includes the delay of the gyro's filters.
#
# Topics: PX4's, live or in a ULog file with the high-rate logging profile. To run live, add the
# first three to the firmware's dds_topics.yaml, and source a workspace with the matching px4_msgs.
# Firmware without vehicle_torque_setpoint has it in control[0] to control[2] of actuator_controls_0.
# Motion: sharp stick inputs on all three axes, in acro or stabilised mode. In a quiet hover or in
# position mode, the rate setpoints are themselves the controller's answer to the wind.
#
#   ros2 launch gfrls_ros estimator.launch.py preset:=multirotor_rates
/**:
  ros__parameters:
    inputs:
      gyro: {topic: /fmu/out/vehicle_angular_velocity, time: timestamp_sample}
      torque:
        topic: /fmu/out/vehicle_torque_setpoint
        min_rate: 40.0
        rate_advice: Add the high-rate profile, 16, to PX4's SDLOG_PROFILE, and fly again
      setpoint: {topic: /fmu/out/vehicle_rates_setpoint, optional: true}
      # Sent on a change, and otherwise about once a second.
      land: {topic: /fmu/out/vehicle_land_detected, max_age: 3.0}

    model:
      parameters: [roll_gain, roll_damping, roll_bias,
                   pitch_gain, pitch_damping, pitch_bias,
                   yaw_gain, yaw_damping, yaw_bias]
      constants:
        motor_lag: 0.05
      nonlinear:
        # In s: the least, the start and the most. Set it to [] to use the constant instead.
        motor_lag: [0.005, 0.05, 0.2]
      signals:
        - "p = gyro.xyz[0]"
        - "q = gyro.xyz[1]"
        - "r = gyro.xyz[2]"
        - "roll_torque = lag(held(torque.xyz[0]), motor_lag)"
        - "pitch_torque = lag(held(torque.xyz[1]), motor_lag)"
        - "yaw_torque = lag(held(torque.xyz[2]), motor_lag)"
      equations:
        - d(p) = roll_gain * roll_torque - roll_damping * p + roll_bias
        - d(q) = pitch_gain * pitch_torque - pitch_damping * q + pitch_bias
        - d(r) = yaw_gain * yaw_torque - yaw_damping * r + yaw_bias
      # They keep out the controller's answer to gusts. Without their topic, the fit does not.
      instruments: [setpoint.roll, setpoint.pitch, setpoint.yaw]
      outputs:
        - roll_trim = -roll_bias / roll_gain
        - pitch_trim = -pitch_bias / pitch_gain
        - yaw_trim = -yaw_bias / yaw_gain
      gate: not (land.landed or land.ground_contact)
      # Above the stick inputs, and well below the rotors' vibration.
      lowpass_hz: 8.0
      units: {roll_gain: rad/s², pitch_gain: rad/s², yaw_gain: rad/s², roll_damping: 1/s,
              pitch_damping: 1/s, yaw_damping: 1/s, roll_bias: rad/s², pitch_bias: rad/s²,
              yaw_bias: rad/s², motor_lag: s}

    estimator:
      outlier_sigma: 6.0

    forgetting:
      method: exponential_resetting
      # Long enough to remember one axis while the other two are flown.
      memory_seconds: 30.0

    bounds:
      limits: [roll_gain > 0, pitch_gain > 0, yaw_gain > 0]
