# How fast each torque setpoint turns a multirotor, for tuning its rate controller.
#
#   roll_gain, pitch_gain, yaw_gain  rad/s²  angular acceleration per unit of the setpoint
#   motor_lag                        s       the time from a command to 63 % of its effect
#   dead_time                        s       the time before it has any effect
#
# Trim, wind and drag are slow, so a high-pass removes them and the model needs no term for them.
# Topics: PX4's, live or in a ULog file. For another autopilot's log, use gfrls init. To run live,
# add the first two to the firmware's dds_topics.yaml, and source a matching px4_msgs.
# Motion: sharp stick inputs on each axis, in acro or stabilised mode.
#
#   ros2 launch gfrls_ros estimator.launch.py preset:=multirotor_gains
/**:
  ros__parameters:
    inputs:
      gyro: {topic: /fmu/out/vehicle_angular_velocity, time: timestamp_sample}
      torque:
        topic: /fmu/out/vehicle_torque_setpoint
        min_rate: 40.0
        rate_advice: Log or publish the rate controller's output faster, and fly again
      # Sent on a change, and otherwise about once a second.
      land: {topic: /fmu/out/vehicle_land_detected, max_age: 3.0}

    model:
      parameters: [roll_gain, pitch_gain, yaw_gain]
      constants:
        motor_lag: 0.05
        dead_time: 0.0
      nonlinear:
        # In s: the least, the start and the most. Set one to [] to use the constant instead.
        motor_lag: [0.005, 0.05, 0.3]
        dead_time: [0.0, 0.0, 0.05]
      signals:
        - "p = gyro.xyz[0]"
        - "q = gyro.xyz[1]"
        - "r = gyro.xyz[2]"
        - "roll_torque = lag(delay(held(torque.xyz[0]), dead_time), motor_lag)"
        - "pitch_torque = lag(delay(held(torque.xyz[1]), dead_time), motor_lag)"
        - "yaw_torque = lag(delay(held(torque.xyz[2]), dead_time), motor_lag)"
      equations:
        - d(p) = roll_gain * roll_torque
        - d(q) = pitch_gain * pitch_torque
        - d(r) = yaw_gain * yaw_torque
      gate: not (land.landed or land.ground_contact)
      highpass_hz: 2.0
      # Above the stick inputs, and well below the rotors' vibration.
      lowpass_hz: 12.0
      units: {roll_gain: rad/s², pitch_gain: rad/s², yaw_gain: rad/s², motor_lag: s, dead_time: s}

    estimator:
      outlier_sigma: 6.0
      # The high-pass gives a spike or a knock a tail, which is set aside for up to this long.
      longest_disturbance: 2.0

    forgetting:
      method: exponential_resetting
      # Long enough to remember one axis while the other two are flown.
      memory_seconds: 30.0

    bounds:
      limits: [roll_gain > 0, pitch_gain > 0, yaw_gain > 0]
