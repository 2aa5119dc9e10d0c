# A road vehicle's mass and the road's grade, from its drive torque and its speed. The mass hardly
# changes and the grade does all the time, so each has its own rate of forgetting (Vahidi et al.).
#
#   inverse_mass   1/kg
#   sin_grade      1     the sine of the road's angle; uphill is positive
#   mass           kg    an output, with the equivalent mass of the rotating parts
#   grade_percent  %     an output
#
# Topics: a nav_msgs/Odometry, and a sensor_msgs/JointState whose effort is the drive torque at the
# wheels, all of them together.
# Set first: wheel_radius, drag, rolling, initial_theta and, unless odom is at 50 Hz, the factors.
# An error in rolling goes straight into the grade.
# Motion: a torque that keeps changing. At a steady torque, mass cannot be told from grade.
#
#   ros2 launch gfrls_ros estimator.launch.py preset:=vehicle_mass_grade
/**:
  ros__parameters:
    inputs:
      odom: {topic: odom}
      drive: {topic: joint_states, align: interpolate}

    model:
      parameters: [inverse_mass, sin_grade]
      constants:
        # The driven wheels' radius, in m.
        wheel_radius: 0.32
        # In kg/m: half the air's density, times the drag coefficient and the frontal area.
        drag: 0.4
        # The coefficient of rolling resistance.
        rolling: 0.01
        # The joint whose effort is the drive torque at all the wheels together.
        drive_joint: drive_axle
        # In s: long enough for the torque to change, and too short for the grade to.
        span: 2.0
      signals:
        - speed = odom.twist.twist.linear.x
        - 'traction = drive.effort[drive_joint] / wheel_radius'
        - push = traction - drag * speed^2
        - acceleration = d(speed)
      equations:
        - acceleration = inverse_mass * push - 9.81 * (sin_grade + rolling)
        # The change of the same over `span`, in which the grade cancels. This method ignores how
        # the parameters' errors are related, so with the first row alone the mass takes minutes
        # to settle and absorbs a part of every hill.
        - acceleration - delay(acceleration, span) = inverse_mass * (push - delay(push, span))
      outputs:
        - mass = 1 / inverse_mass
        - grade_percent = 100 * tan(asin(sin_grade))
      # The brakes' force is unknown. If a topic has the brake pedal or the clutch, add it here.
      gate: speed > 2 and traction > 0 and delay(traction, span) > 0
      lowpass_hz: 1.0
      units: {inverse_mass: 1/kg, mass: kg, grade_percent: percent}

    estimator:
      # The unloaded vehicle on a level road.
      initial_theta: [6.7e-4, 0.0]
      # The squares of how wrong those may be.
      initial_covariance: [1.0e-7, 0.01]
      # The first row counts for little, so that the mass comes from the second.
      weighting: [100.0, 1.0]
      outlier_sigma: 6.0

    forgetting:
      # It has no proof of stability (A1 fails), and it can wind up. For the guarantees, use
      # exponential_resetting with one memory_seconds for both.
      method: multiple
      # For each sample: 1 - 1 / (rate × memory). At 50 Hz, these are 40 s and 2 s.
      factors: [0.9995, 0.99]

    bounds:
      limits: [inverse_mass > 0, -0.4 < sin_grade < 0.4]
      # 100 kg at about 1,400 kg, and 1 % of grade. The default would ask for a share of the grade.
      tolerance: [5.0e-5, 0.01]
