"""The result files that only an arm has."""

from __future__ import annotations

import numpy as np

from gfrls_ros.arms import export
from gfrls_ros.arms.physical import nearest_possible
from gfrls_ros.core.matrices import information_root
from gfrls_ros.pipeline import Pipeline

URDF, REST = "identified.urdf", "identified.yaml"
ARM_MARKS = {URDF: export.URDF_MARK, REST: export.REST_MARK}


def arm_files(pipeline: Pipeline, trusted: bool) -> dict[str, bytes]:
    """By name. There are none for a payload, or for equations."""
    model = pipeline.settings.arm_model
    if model is None or model.arm.unknowns.payload_link:
        return {}
    arm, residuals = model.arm, pipeline.report().residuals
    noise = np.sqrt(np.mean(np.square(residuals.noise))) * residuals.widening
    root = information_root(np.array(pipeline.state()["factor"])) / (noise or 1)
    physical = nearest_possible(arm.dynamics, arm.combinations, pipeline.theta, root)
    return {
        URDF: export.urdf_of(arm, physical, trusted),
        REST: export.rest_of(arm, physical, trusted).encode(),
    }
