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
        period: 5.0
