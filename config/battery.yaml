# A battery's internal resistance, which grows with age and cold: how far the voltage falls when
# the load rises. Comparing changes leaves out the open-circuit voltage, which sinks with the charge.
#
#   resistance   Ω  of the cells and the wiring up to the voltage sensor
#   sag_at_peak  V  an output: the drop at peak_current
#
# Topic: a sensor_msgs/BatteryState at 1 Hz or more, whose current is negative while discharging.
# Set first: least_step and peak_current.
# Motion: a load that changes every few seconds, as when the robot starts and stops.
#
#   ros2 launch gfrls_ros estimator.launch.py preset:=battery
/**:
  ros__parameters:
    inputs:
      battery: {topic: battery_state}

    model:
      parameters: [resistance]
      constants:
        # The length of a step, in s. A battery's voltage goes on falling under load, so a longer
        # span gives more ohms.
        span: 1.0
        # The sign of the current while discharging. ROS's convention is -1, but drivers differ.
        discharge_sign: -1.0
        # The least step of current that counts, in A. Keep it well above the current's noise,
        # which would lower the estimate.
        least_step: 0.5
        # The largest current that you draw, in A. It is used for sag_at_peak only.
        peak_current: 20.0
      signals:
        - load = discharge_sign * battery.current
        - load_step = load - delay(load, span)
        - voltage_step = battery.voltage - delay(battery.voltage, span)
      equations:
        - voltage_step = -resistance * load_step
      outputs: [sag_at_peak = resistance * peak_current]
      gate: abs(load_step) > least_step
      units: {resistance: Ω, sag_at_peak: V}

    estimator:
      outlier_sigma: 6.0

    forgetting:
      method: exponential_resetting
      # Long enough for some dozens of steps, and short against the battery's warming.
      memory_seconds: 300.0

    bounds:
      limits: [resistance > 0]

    timing:
      # The estimate stays trusted for this long after the load's last step.
      timeout: 120.0
