# The thrust curve of a Crazyflie's motors in newtons, from a flight logged as a table.
# Data: Eschmann et al., log10 from 35 to 65 s, converted to CSV, from
# https://github.com/arplaboratory/data-driven-system-identification (MIT).
/**:
  ros__parameters:
    model:
      parameters: [k0, k1, k2]
      signals:
        - mass = 0.027
        # acc.z is in units of g. The authors scale it by 9.18, which is kept to match their result.
        - gravity = 9.18
        - motor_lag = 0.071566
        - w1 = lag(motor.m1 / 65536, motor_lag)
        - w2 = lag(motor.m2 / 65536, motor_lag)
        - w3 = lag(motor.m3 / 65536, motor_lag)
        - w4 = lag(motor.m4 / 65536, motor_lag)
      equations:
        - mass * gravity * acc.z = 4 * k0 + k1 * (w1 + w2 + w3 + w4) + k2 * (w1^2 + w2^2 + w3^2 + w4^2)
      # The authors step the lag backwards, and found its time so. This keeps their arithmetic.
      derivatives: backward
      outputs: [full_thrust = k0 + k1 + k2]
    forgetting:
      method: none
    bounds:
      limits: [k2 > 0]
