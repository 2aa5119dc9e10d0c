"""The compiled code against arrays of any stride, dtype, shape and writability.

`.ci/sanitize` runs these under AddressSanitizer, which also sees what does no visible harm.
"""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from support.effort import examples
from support.problems import EVERY_METHOD, SCALAR_ONLY, declare, names, settings_of

from gfrls_ros import Estimator, Pipeline
from gfrls_ros.samples import MAX_PARAMETERS, MAX_ROWS, SampleBlock
from gfrls_ros.signals import MessageBlock

WATCHED = declare(1e-3, 1) | {"estimator.outlier_sigma": 4, "bounds.window": 3}
EQUATION = {"inputs.a.topic": "a", "model.equations": "a.y = p0 * d(a.x) + p1 * delay(a.x, 0.1)"}
REFUSALS = (ValueError, TypeError, IndexError)


def misaligned(array):
    moved = np.zeros(array.nbytes + 1, np.uint8)[1:].view(array.dtype).reshape(array.shape)
    moved[...] = array
    return moved


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


LAYOUTS = [
    np.copy,
    np.asfortranarray,
    misaligned,
    read_only,
    lambda array: np.repeat(array[..., None], 3, axis=-1)[..., 1],
    lambda array: np.flip(np.flip(array[None]).copy())[0, ...],
    lambda array: array.astype(array.dtype.newbyteorder()),
]
DTYPES = ["f8", "f8", "f4", "f2", "g", "i8", "u1", "?", "c16", "O", "U3", "M8[s]"]


@st.composite
def odd(draw, shape, dtype="f8"):
    """Mostly the shape and dtype that are asked for, so that one fault meets no other."""
    if draw(st.integers(0, 5)) == 5:
        shape = draw(arrays.array_shapes(min_dims=0, max_dims=4, min_side=0, max_side=4))
    if draw(st.integers(0, 5)) == 5:
        dtype = draw(st.sampled_from(DTYPES))
    array = np.asarray(np.arange(int(np.prod(shape))) % 5).reshape(shape).astype(dtype)
    return array if dtype == "O" else draw(st.sampled_from(LAYOUTS))(array)


@settings(max_examples=examples(400))
@given(st.data(), st.sampled_from(list(EVERY_METHOD)))
def test_samples_are_taken_or_refused_and_never_written(data, name):
    estimator = Estimator(2, EVERY_METHOD[name])
    pipeline = Pipeline(names(2) | WATCHED | settings_of(EVERY_METHOD[name]))
    for call, shapes in (
        (estimator.update, [(2,), (), ()]),
        (estimator.update, [(3, 2), (3,), (3, 3)]),
        (estimator.run, [(4, 3, 2), (4, 3), (4, 3)]),
        (pipeline.run, [(4, 2), (4,), (4,)]),
    ):
        given_arrays = [data.draw(odd(shape)) for shape in shapes]
        copies = [np.array(each) for each in given_arrays]
        with contextlib.suppress(ValueError):
            call(*given_arrays)
        assert all(map(np.array_equal, given_arrays, copies))
    assert np.isfinite([estimator.theta, pipeline.theta]).all()


@settings(max_examples=examples(400))
@given(st.data())
def test_blocks_made_by_hand_are_taken_or_refused(data):
    def drawn(*kinds):
        return [data.draw(odd(*kind)) for kind in kinds]

    pipeline = Pipeline(names(2) | WATCHED | EQUATION)
    with contextlib.suppress(*REFUSALS):
        columns = drawn(((4,), "i8"), ((4, 2, 3),), ((4,), "u1"), ((4,), "u1"), ((4, 2),), ((4,),))
        pipeline.process(SampleBlock(*columns))
    with contextlib.suppress(*REFUSALS):
        source, *rest = drawn(((4,), "i4"), ((4,), "i8"), ((4,), "i8"), ((4, 2),))
        source = source if data.draw(st.booleans()) else np.zeros(4, np.int32)
        pipeline.sampler.push(MessageBlock(source, *rest, {}))
    with contextlib.suppress(*REFUSALS):
        pipeline.sampler.push_one(data.draw(st.integers(-1, 1)), 5, 5, *drawn(((2,),)))
    assert np.isfinite(pipeline.theta).all()


@pytest.mark.parametrize("name", sorted(EVERY_METHOD.keys() - SCALAR_ONLY))
@pytest.mark.parametrize("n", [1, 9])
def test_the_work_space_holds_any_number_of_rows(name, n):
    rng, pipeline = (
        np.random.default_rng(0),
        Pipeline(names(n) | WATCHED | settings_of(EVERY_METHOD[name])),
    )
    alone = Estimator(n, EVERY_METHOD[name])
    for rows in (1, 3, MAX_ROWS, 2, n, n + 1):
        regressors = rng.normal(size=(2, rows, n))
        assert pipeline.run(regressors, regressors.sum(axis=2)).used.all()
        alone.run(regressors, regressors.sum(axis=2))
    assert np.array_equal(pipeline.theta, alone.theta)


def test_the_largest_problem_runs_and_a_larger_one_is_refused():
    regressors = np.random.default_rng(0).normal(size=(4, MAX_ROWS, MAX_PARAMETERS))
    pipeline = Pipeline(names(MAX_PARAMETERS) | WATCHED | {"model.lowpass_hz": 20})
    pipeline.run(regressors, regressors.sum(axis=2), time=np.arange(4) / 100)
    assert pipeline.theta == pytest.approx(1, abs=1e-3)
    with pytest.raises(ValueError, match=str(MAX_PARAMETERS)):
        Pipeline(names(MAX_PARAMETERS + 1))
    with pytest.raises(ValueError, match=str(MAX_ROWS)):
        Estimator(1).update(np.ones((MAX_ROWS + 1, 1)), np.ones(MAX_ROWS + 1))
