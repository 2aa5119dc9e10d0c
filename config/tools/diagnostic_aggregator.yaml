# Groups the estimators' statuses for diagnostic_aggregator and rqt_robot_monitor.
#
#   ros2 run diagnostic_aggregator aggregator_node --ros-args --params-file diagnostic_aggregator.yaml
#
# A status is named `<node>: <topic>`. These patterns take any node with gfrls in its name.
analyzers:
  ros__parameters:
    path: Identification
    estimate:
      type: diagnostic_aggregator/GenericAnalyzer
      path: Estimate
      regex: [".*gfrls.*: estimate"]
      timeout: 5.0
    data:
      type: diagnostic_aggregator/GenericAnalyzer
      path: Data
      regex: [".*gfrls.*: (inputs|excitation|state)"]
      timeout: 5.0
    guarantees:
      type: diagnostic_aggregator/GenericAnalyzer
      path: Guarantees
      regex: [".*gfrls.*: (covariance|stability|robustness)"]
      timeout: 5.0
