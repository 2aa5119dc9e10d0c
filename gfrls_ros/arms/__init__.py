"""A URDF to regressors, and estimates back to a URDF. Pinocchio is loaded on first use."""
