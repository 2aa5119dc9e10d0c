# The estimator on ready-made samples: publish φ and y on `regressor` and `measurement`, or rows of
# [φ, y] on `sample`. To have them derived from the topics that a robot already publishes, start
# from one of the other files here. docs/settings.md lists every setting.
#
# `/**` applies to any node name and namespace. Check a file with `gfrls check FILE`.
/**:
  ros__parameters:
    model:
      # One name for each column of φ.
      parameters: [mass, friction]
      # Results derived from them, published beside the parameters.
      outputs: [time_constant = mass / friction]
      # One filter on y and on every column of φ. 0 is none.
      lowpass_hz: 0.0

    estimator:
      # The first guess.
      initial_theta: 0.0
      # The square of how wrong it may be. Left unset, it is wide enough in any units. Wherever a
      # matrix is meant, give a scalar, a diagonal, or all entries row by row.
      # initial_covariance: 100.0
      # Γ. Give each measurement row its noise variance when the rows differ.
      weighting: 1.0
      # Refuse spikes beyond this many robust standard deviations. A lasting change gets through.
      outlier_sigma: 6.0

    # Everything from here on changes while running: ros2 param set /gfrls forgetting.factor 0.995
    forgetting:
      # Like exponential forgetting while the machine moves, and safe from windup while it rests.
      method: exponential_resetting
      # The memory is about 1 / (1 - factor) samples. `memory_seconds` gives it in time instead.
      factor: 0.99

    bounds:
      # ~/trusted goes false when an estimate crosses one of these.
      limits: [mass > 0]
      # Declare all four for a certified interval on ~/error_bound. Each is a norm, per sample.
      # parameter_drift: 1.0e-4
      # measurement_noise: 0.05
      # regressor_noise: 0.0
      # parameter_norm: 20.0
      # The error that your controller can accept, for each parameter.
      # tolerance: [0.1, 0.2]
