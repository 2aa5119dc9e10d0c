# How one output answers one input: a gain, behind a dead time and a first-order lag.
#
#   gain              the output's final change, for a change of 1 in the input
#   start             the output at an input of 0
#   time_constant  s  the time to 63 % of a step, after the dead time
#   dead_time      s  the time before the output begins to move
#
# The response itself is fitted, and not its slope, so a noisy or coarse output does no harm.
# Motion: begin at rest, make one step or several, and record until the output has nearly settled.
#
#   ros2 launch gfrls_ros estimator.launch.py preset:=step_response
/**:
  ros__parameters:
    inputs:
      # Each is a std_msgs/Float64. A command holds until the next one.
      sensor: {topic: output}
      drive: {topic: input, max_age: 1.0e+6}

    model:
      parameters: [gain, start]
      nonlinear:
        # In s: the least, the start and the most.
        time_constant: [0.01, 1.0, 300.0]
        dead_time: [0.0, 0.05, 5.0]
      signals:
        - "response = sensor.data"
        - "command = drive.data"
      equations:
        - response = start + gain * lag(delay(held(command), dead_time), time_constant)
      units: {time_constant: s, dead_time: s}

    estimator:
      outlier_sigma: 6.0

    forgetting:
      method: exponential_resetting
      # Long enough for the whole test.
      memory_seconds: 600.0

    bounds:
      # Add a limit on the gain if you know its sign.
      limits: [time_constant > 0]
