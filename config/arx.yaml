# A second-order ARX model from any input to any output, for when the physics is not known:
#
#   y[k] = a1 y[k-1] + a2 y[k-2] + b1 u[k-1] + b2 u[k-2] + offset
#
# where u[k-1] is the input in force between y[k-1] and y[k]. The coefficients hold at the rate of
# `output` only. The output dc_gain is the steady change of y for a unit of u.
#
# Topics: two std_msgs/Float64, with `output` at a steady rate of about 5 to 20 messages in a rise
# time. For other types, change the fields in `signals`.
# For another order, add or remove terms, here and in dc_gain.
# Motion: random steps of the input, some shorter and some longer than the rise time.
#
#   ros2 launch gfrls_ros estimator.launch.py preset:=arx
/**:
  ros__parameters:
    inputs:
      output: {topic: output, time: receive}
      # A command stays in force until the next one.
      input: {topic: input, time: receive, max_age: .inf}

    model:
      parameters: [a1, a2, b1, b2, offset]
      constants:
        dead_time: 0.005
      nonlinear:
        # In s: the least, the start and the most. Set it to [] to use the constant instead. It is
        # the plant's delay plus the least, by which an input that is published together with an
        # output counts for the next one, whichever of the two arrives first.
        dead_time: [0.005, 0.005, 0.5]
      signals:
        - y = output.data
        - u = delay(input.data, dead_time)
      equations:
        - y = a1 * prev(y) + a2 * prev(y, 2) + b1 * u + b2 * prev(u) + offset
      outputs: [dc_gain = (b1 + b2) / (1 - a1 - a2)]
      # Sensor noise in y is in the regressor too, and would bias the coefficients. If a controller
      # makes u from y, name its setpoint here instead.
      instruments: [u]

    estimator:
      outlier_sigma: 6.0

    forgetting:
      method: exponential_resetting
      memory_seconds: 30.0

    bounds:
      # Every stable plant is within these. Remove them for an unstable one.
      limits: [-2 < a1 < 2, -1 < a2 < 1]
