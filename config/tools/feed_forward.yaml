# Keeps the viscous feed-forward of a joint_trajectory_controller at the joint's real friction.
# One file serves both nodes. docs/apply.md has the commands.
/**/gfrls:
  ros__parameters:
    model:
      constants: {joint: elbow}

/**/gfrls_apply:
  ros__parameters:
    targets:
      friction:
        node: arm_controller
        parameter: gains.elbow.ff_velocity_scale
        # Too much would undamp the joint, so keep a margin.
        value: 0.8 * viscous
        min: 0.0
        max: 2.0
        min_change: 0.02
        # A push or a drag looks like friction. So wait until the value has been trusted for a
        # while, move in small steps, and take the feed-forward away when it is doubted.
        dwell: 5.0
        max_step: 0.1
        period: 0.5
        fallback: 0.0
        fallback_after: 1.0
