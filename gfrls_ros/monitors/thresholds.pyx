"""Those of `thresholds.pxd` that Python needs."""

globals().update(
    DEFAULT_SHARE=DEFAULT_SHARE,
    DISTINCT=DISTINCT,
    HELD_BACK_SHARE=HELD_BACK_SHARE,
    PART=PART,
    QUIET=QUIET,
    SIGMAS_95=SIGMAS_95,
)
