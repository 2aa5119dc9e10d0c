# The thrust curve of a PX4 quadrotor's motors, in flight. One motor gives k0 + k1 w + k2 w²
# newtons, where w is its command from 0 to 1 after the motor's lag.
#
#   k0, k1, k2     N  the curve. It holds over the commands that were flown, and not beyond
#   motor_lag      s  the time from a command to 63 % of its effect
#   hover_command  1  an output: the command at which four motors carry the weight
#   hover_slope    N  an output: one motor's thrust per unit of command there
#
# Topics: PX4's, live or in a ULog file. To run live, add /fmu/out/actuator_motors to the
# firmware's dds_topics.yaml, and source a workspace with the matching px4_msgs.
# Set first: mass. For more motors, extend the sums and change `motor_count`.
# Motion: brisk climbs and descents over a wide range of throttle, at low speed, clear of the ground.
#
#   ros2 launch gfrls_ros estimator.launch.py preset:=multirotor_thrust
/**:
  ros__parameters:
    inputs:
      imu: {topic: /fmu/out/sensor_combined}
      motors:
        topic: /fmu/out/actuator_motors
        # PX4 logs them at 10 Hz by default, which misses the motion that gives the curve.
        min_rate: 40.0
        rate_advice: Add the high-rate profile, 16, to PX4's SDLOG_PROFILE, and fly again. For the hover command alone, use multirotor_hover
      # Sent on a change, and otherwise about once a second.
      land: {topic: /fmu/out/vehicle_land_detected, max_age: 3.0}

    model:
      parameters: [k0, k1, k2]
      constants:
        # The vehicle's mass in kg, with the battery. The whole curve scales with it.
        mass: 1.5
        motor_count: 4
        motor_lag: 0.05
      nonlinear:
        # In s: the least, the start and the most. Set it to [] to use the constant instead.
        motor_lag: [0.005, 0.05, 0.3]
      signals:
        - "w1 = lag(held(motors.control[0]), motor_lag)"
        - "w2 = lag(held(motors.control[1]), motor_lag)"
        - "w3 = lag(held(motors.control[2]), motor_lag)"
        - "w4 = lag(held(motors.control[3]), motor_lag)"
        # PX4's z axis points down.
        - "thrust = -mass * imu.accelerometer_m_s2[2]"
      equations:
        - thrust = motor_count * k0 + k1 * (w1 + w2 + w3 + w4) + k2 * (w1^2 + w2^2 + w3^2 + w4^2)
      outputs:
        - hover_slope = sqrt(k1^2 + 4 * k2 * (mass * 9.81 / motor_count - k0))
        - hover_command = 2 * (mass * 9.81 / motor_count - k0) / (k1 + hover_slope)
      # On the ground, the accelerometer feels the ground and not the motors.
      gate: not (land.landed or land.ground_contact)
      # Well below the rotors' vibration.
      lowpass_hz: 5.0
      units: {k0: "N", k1: "N", k2: "N", hover_slope: "N", motor_lag: s}

    estimator:
      outlier_sigma: 6.0

    forgetting:
      method: exponential_resetting
      # The curve sinks as the battery drains.
      memory_seconds: 30.0

    bounds:
      # Thrust grows with the square of the rotor's speed. If THR_MDL_FAC or the ESCs straighten
      # the curve, k2 is near 0: remove this limit.
      limits: [k2 > 0]
