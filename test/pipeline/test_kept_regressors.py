"""The pipeline hands out the very rows that its estimator saw."""

import numpy as np

from gfrls_ros import Estimator, Pipeline


def test_the_kept_rows_reproduce_a_gated_and_filtered_run():
    rng = np.random.default_rng(0)
    regressors = rng.normal(size=(500, 2, 2))
    measurements = regressors @ [1, -2] + rng.normal(0, 0.1, (500, 2))
    measurements[300] = 140
    pipeline = Pipeline(
        {"model.parameters": ["a", "b"], "model.lowpass_hz": 5, "estimator.outlier_sigma": 5}
    )
    pipeline.keep_regressors = True
    estimates = pipeline.run(regressors, measurements, time=np.arange(500) / 100)
    used = estimates[estimates.used]
    assert not estimates.used[300]
    assert not estimates.regressors[300].any()
    assert used.regressors.std() < 0.5 * regressors.std()
    again = Estimator(2).run(used.regressors, used.measurement)
    np.testing.assert_allclose(again.theta, used.theta, rtol=1e-10)
