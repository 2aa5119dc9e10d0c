# The voltage that a motor or a drivetrain needs, for a feed-forward.
#
#   ks             V              to overcome friction
#   kv             V per speed    to hold a speed
#   ka             V s per speed  to accelerate
#   time_constant  s              an output: the time to 63 % of a step
#
# Motion: a slow ramp of voltage each way, and then a step each way. Steps of one size alone cannot
# tell ks from kv, and ramps alone do not show ka.
#
#   ros2 launch gfrls_ros estimator.launch.py preset:=motor
/**:
  ros__parameters:
    inputs:
      # The voltage is a std_msgs/Float64, which has no stamp. So both inputs go by arrival.
      joints: {topic: joint_states, time: receive}
      drive: {topic: voltage}

    model:
      parameters: [ks, kv, ka]
      constants:
        # The joint's name, or its index in the message.
        joint: 0
        # Above the speed's noise. At rest, friction takes any value and the sign is noise.
        least_speed: 0.1
      signals:
        - "speed = joints.velocity[joint]"
        - "voltage = drive.data"
      equations:
        - held(voltage) = ks * sign(speed) + kv * speed + ka * d(speed)
      outputs: [time_constant = ka / kv]
      gate: abs(speed) > least_speed
      lowpass_hz: 5.0
      units: {ks: V, kv: V per speed, ka: V s per speed, time_constant: s}

    estimator:
      outlier_sigma: 6.0

    forgetting:
      method: exponential_resetting
      # Long enough for the whole test.
      memory_seconds: 200.0

    bounds:
      limits: [kv > 0]
