"""Turn a URDF into regressors, and estimates into a URDF. Pinocchio loads on first use."""
