"""The estimator of Theorem 1 and its forgetting methods. NumPy and SciPy only."""
