# The internal resistance of a battery under PX4: how far the voltage falls when the load rises.
# Comparing changes leaves out the open-circuit voltage, which sinks with the charge.
#
#   resistance   Ω  of the whole pack, and the wiring up to the power module
#   sag_at_peak  V  an output: the drop at peak_current
#
# Topic: PX4's battery_status, live or in a ULog file. For a second battery, read battery_status/1.
# Set first: least_step and peak_current. An error in the current sensor's scale goes straight into
# the resistance.
# Motion: changes of throttle every few seconds.
#
#   ros2 launch gfrls_ros estimator.launch.py preset:=px4_battery
/**:
  ros__parameters:
    inputs:
      battery: {topic: /fmu/out/battery_status}

    model:
      parameters: [resistance]
      constants:
        # The length of a step, in s. A battery's voltage goes on falling under load, so a longer
        # span gives more ohms.
        span: 1.0
        # The least step of current that counts, in A. Keep it well above the current's noise,
        # which would lower the estimate.
        least_step: 1.0
        # The largest current that you draw, in A. It is used for sag_at_peak only.
        peak_current: 60.0
      signals:
        - load = battery.current_a
        - load_step = load - delay(load, span)
        - voltage_step = battery.voltage_v - delay(battery.voltage_v, span)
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
