"""Bad arguments are refused by name and change nothing; odd arrays are read rightly."""

import subprocess
import sys

import numpy as np
import pytest
from support.problems import stream

from gfrls_ros import Estimator, SampleRefusedError
from gfrls_ros import forgetting as f


@pytest.mark.parametrize("value", [0, -0.5, 1.0000005, np.nan, np.inf, True, "fast", [0.9, 0.8]])
def test_a_bad_factor_is_refused_with_name_value_and_rule(value):
    with pytest.raises(ValueError, match=r"forgetting.factor = .+ must be a number in \(0, 1\]"):
        f.Exponential(factor=value)


@pytest.mark.parametrize("keyword", ["initial_covariance", "weighting"])
@pytest.mark.parametrize(
    "matrix",
    [
        0,
        -1,
        np.nan,
        [1, 0],
        [[1, 1], [1, 1]],
        [[1, 0.5], [0.1, 1]],
        [[1, 2], [2, 1]],
        [[1, 2], [3]],
    ],
)
def test_a_singular_or_asymmetric_matrix_is_refused(keyword, matrix):
    with pytest.raises(ValueError, match=f"estimator.{keyword} = .* symmetric"):
        Estimator(2, **{keyword: matrix})


@pytest.mark.parametrize("n", [0, -1, 257, 10**9, 2.5, True, None])
def test_a_bad_size_is_refused(n):
    with pytest.raises(ValueError, match="from 1 to 256"):
        Estimator(n)


@pytest.mark.parametrize(
    "method",
    [
        f.Multiple(factors=[0.9, 0.9, 0.9]),
        f.Custom(1e9),
        f.Custom([[0, 1], [0, 0]]),
        f.RandomWalk([1, -1]),
        f.ExponentialResetting(reset_covariance=[1, 2, 3]),
        "exponential",
    ],
)
def test_a_method_that_does_not_fit_leaves_the_old_one_running(method):
    data = stream(np.random.default_rng(0), [1, 2], 50)
    estimator = Estimator(2, f.Exponential(0.9))
    with pytest.raises(ValueError, match="forgetting"):
        estimator.forgetting = method
    assert estimator.forgetting == f.Exponential(0.9)
    assert np.array_equal(
        estimator.run(*data).theta, Estimator(2, f.Exponential(0.9)).run(*data).theta
    )


@pytest.mark.parametrize("answer", [lambda r: r * 1.5, lambda r: r * np.nan])
def test_an_inadmissible_forgetting_matrix_changes_nothing(answer):
    estimator = Estimator(2, f.Custom(lambda r, regressor, step: answer(r)), initial_covariance=2)
    with pytest.raises(SampleRefusedError, match="R − F"):
        estimator.update([1, 2], 3)
    assert estimator.dropped == {"inadmissible_forgetting": 1}
    assert not estimator.theta.any()
    assert estimator.covariance == pytest.approx(2 * np.eye(2))


def test_a_custom_function_cannot_change_its_own_estimator():
    estimator = Estimator(2)
    estimator.forgetting = f.Custom(lambda *_: estimator.update(np.ones((9, 2)), np.ones(9)))
    with pytest.raises(ValueError, match="must not change its own"):
        estimator.update([1, 2], 3)
    assert estimator.steps == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda e: e.update([1, 2, 3], 1), r"regressor has shape \(3,\)"),
        (lambda e: e.update(np.ones(3), 1.0), r"regressor has shape \(3,\)"),
        (lambda e: e.update(np.ones((300, 2)), np.ones(300)), "from 1 to 256"),
        (lambda e: e.update([1, 2], [1, 2]), "one number for each"),
        (lambda e: e.update([1j, 2], 1), "real numbers"),
        (lambda e: e.update(np.array([1, 2], "datetime64[s]"), 1.0), "real numbers"),
        (lambda e: e.update([1, 2], 1, [1, 2, 3]), "weighting has shape"),
        (lambda e: e.update(np.eye(2), [1, 1], [[1, 2], [0, 1]]), "positive definite"),
        (lambda e: e.update([1, 2], 1, forgetting_factor=np.nan), "forgetting_factor = nan"),
        (lambda e: e.update([1, 2], 1, dt=-1), "dt = -1"),
        (lambda e: e.run(np.ones((5, 2)), np.ones(4)), "measurements have shape"),
        (lambda e: e.run(np.ones(6), np.ones(3)), "regressors have shape"),
    ],
)
def test_a_malformed_sample_is_refused(call, message):
    estimator = Estimator(2)
    with pytest.raises(ValueError, match=message):
        call(estimator)
    assert estimator.steps == 0


def test_settings_that_need_more_say_what():
    with pytest.raises(ValueError, match="pass dt"):
        Estimator(1, f.Exponential(memory_seconds=1)).update(np.ones(1), 1.0)
    with pytest.raises(ValueError, match="external rule"):
        Estimator(1, f.Exponential()).update([1], 1, forgetting_factor=0.9)


def test_run_passes_over_a_bad_sample():
    history = Estimator(1, f.NoForgetting()).run([1, np.nan, 1], [2, 2, 4])
    assert history.used.tolist() == [True, False, True]
    assert history.theta[:, 0] == pytest.approx([2, 2, 3], rel=1e-5)
    assert np.isfinite(history.residual).all()


def unaligned(array):
    moved = np.zeros(array.nbytes + 1, np.uint8)[1:].view(float).reshape(array.shape)
    moved[...] = array
    return moved


@pytest.mark.parametrize(
    "layout",
    [
        np.asfortranarray,
        unaligned,
        np.ndarray.tolist,
        lambda a: np.repeat(a, 2, axis=-1)[..., ::2],
        lambda a: a[..., ::-1].copy()[..., ::-1],
        lambda a: np.broadcast_to(a, a.shape),
        *(lambda a, t=dtype: a.astype(t) for dtype in ["f4", ">f8", "i2", "g", object]),
    ],
)
def test_any_stride_dtype_or_writability_gives_the_same_result(layout):
    regressors = np.random.default_rng(1).integers(-9, 9, (20, 3)).astype(float)
    measurements = regressors @ [1.0, 2, 3]
    expected = Estimator(3).run(regressors, measurements).theta
    assert np.array_equal(
        Estimator(3).run(layout(regressors), layout(measurements)).theta, expected
    )
    estimator = Estimator(3)
    for regressor, measurement in zip(regressors, measurements, strict=True):
        estimator.update(layout(regressor), measurement)
    assert np.array_equal(estimator.theta, expected[-1])


def test_an_empty_batch_is_no_error():
    assert Estimator(2).run([], []).theta.shape == (0, 2)


def test_importing_needs_no_ros():
    code = "import sys, gfrls_ros; sys.exit('rclpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
