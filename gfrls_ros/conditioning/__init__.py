"""Between the samples and the estimator: the low-pass, the closed gate, and outliers."""
