"""The forgetting methods. Their keywords are the `forgetting.*` settings."""

from gfrls_ros.core.forgetting import (
    BoundedTrace,
    CovarianceResetting,
    Custom,
    CyclicResetting,
    DataDependent,
    Directional,
    Exponential,
    ExponentialResetting,
    Forgetting,
    Multiple,
    NoForgetting,
    RandomWalk,
    Sift,
    SlowDirectional,
    VariableDirection,
    VariableRate,
)

__all__ = [
    "BoundedTrace",
    "CovarianceResetting",
    "Custom",
    "CyclicResetting",
    "DataDependent",
    "Directional",
    "Exponential",
    "ExponentialResetting",
    "Forgetting",
    "Multiple",
    "NoForgetting",
    "RandomWalk",
    "Sift",
    "SlowDirectional",
    "VariableDirection",
    "VariableRate",
]
