# The track that a TurtleBot3's odometry assumes. The recording has one spike in the yaw rate,
# which turns k negative if it gets through: try --set estimator.outlier_sigma=0.
# Data: https://github.com/Robust-Autonomous-Systems-Laboratory/project4_group4 (Apache-2.0).
/**:
  ros__parameters:
    inputs:
      odom: {topic: /odom}
      wheels: {topic: /joint_states}
    model:
      parameters: [k]
      signals:
        - 'left = wheels.velocity["wheel_left_joint"]'
        - 'right = wheels.velocity["wheel_right_joint"]'
      equations:
        - odom.twist.twist.angular.z = k * (right - left)
      outputs: [track = 1 / k]
    estimator:
      outlier_sigma: 6.0
    forgetting:
      method: none
    bounds:
      limits: [k > 0]
