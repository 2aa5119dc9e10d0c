# How a TurtleBot3's speed follows its command, as a first-order step from sample to sample.
# Data: https://github.com/Robust-Autonomous-Systems-Laboratory/project4_group4 (Apache-2.0).
/**:
  ros__parameters:
    inputs:
      # The command comes from a computer with another clock, so both go by arrival.
      wheels: {topic: /joint_states, time: receive}
      command: {topic: /cmd_vel, time: receive}
    model:
      parameters: [a, b]
      signals:
        - 'left = wheels.velocity["wheel_left_joint"]'
        - 'right = wheels.velocity["wheel_right_joint"]'
        - v = (left + right) / 2
        - dead_time = 0.075
      equations:
        - v = a * prev(v) + b * delay(command.twist.linear.x, dead_time)
      outputs: [gain = b / (1 - a)]
    forgetting:
      method: none
    bounds:
      limits: [0 < a < 1, b > 0]
