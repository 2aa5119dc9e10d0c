# Thrust against rotor speed, in N s², from a Crazyflie on a scale. The table has no time column,
# and nothing here depends on time, so any rate will do: replay it with --rate 10.
# Data: Bitcraze, from https://github.com/IMRCLab/crazyflie-system-id (MIT).
/**:
  ros__parameters:
    model:
      parameters: [kf]
      signals:
        - 'thrust = 9.81e-3 * col("weight[g]")'
      equations:
        - thrust = kf * (pi / 30)^2 * (rpm1^2 + rpm2^2 + rpm3^2 + rpm4^2)
    forgetting:
      method: none
    bounds:
      limits: [kf > 0]
