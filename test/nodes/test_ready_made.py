"""The node on `sample`, `regressor` and `measurement`."""

import numpy as np
import pytest
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock
from scipy import signal
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64
from support.data import public_data
from support.feeding import BOUNDS, TRUTH, TWO, rows, sender, table

from gfrls_ros import Estimator, Pipeline, forgetting


@pytest.mark.parametrize("topics", ["sample", "regressor and measurement"])
def test_identifies_the_emps_axis_over_dds_just_as_the_library_does(bench, topics):
    time, position, force = np.loadtxt(public_data("emps/emps.csv"), delimiter=",", skiprows=1).T
    speed = np.gradient(position, time)
    terms = [np.gradient(speed, time), speed, np.sign(speed), np.ones(len(time)), force]
    columns = np.column_stack(terms)[2:-2]
    samples = signal.lfilter(*signal.butter(2, 20, fs=1000), columns, axis=0)
    bench.start(
        {
            "model.parameters": ["M", "Fv", "Fc", "offset"],
            "forgetting.method": "none",
            "subscriptions.qos": "reliable",
            "timing.max_wait": 2.0,
        }
    )
    estimates, flags = bench.listen("gfrls/estimate"), bench.flags()
    if topics == "sample":
        send = sender(bench)
    else:
        regressor, measurement = sender(bench, "regressor"), sender(bench, "measurement")

        def send(row):
            regressor(row[:4])
            measurement(row[4])

    bench.feed(send, samples, estimates)
    library = Estimator(4, forgetting.NoForgetting()).run(samples[:, :4], samples[:, 4])
    assert np.array_equal(table(estimates), library.theta)
    mass, *frictions, _ = estimates[-1].data
    assert mass == pytest.approx(95.109, rel=0.01)
    assert frictions == pytest.approx([203.50, 20.39], rel=0.015)
    assert True in flags()


def test_every_output_equals_the_pipelines(bench):
    settings = {**TWO, **BOUNDS, "model.outputs": ["ratio = a / b", "never = 1 / (a - a * 1) + b"]}
    bench.start(settings)
    heard = {
        name: bench.listen(f"gfrls/{name}")
        for name in ("estimate", "std", "error_bound", "residual", "covariance")
    }
    named = {
        name: bench.listen(f"gfrls/{name}_stamped", JointState) for name in ("estimate", "std")
    }
    data = rows(300)
    bench.feed(sender(bench), data, heard["estimate"])
    bench.until(lambda: all(len(each) == 300 for each in (*heard.values(), *named.values())))
    pipeline = Pipeline(settings)
    expected = pipeline.run(data[:, :2], data[:, 2])
    for name, values in (
        ("estimate", expected.theta),
        ("std", expected.std),
        ("error_bound", expected.bound),
        ("residual", expected.residual),
    ):
        assert np.array_equal(table(heard[name]), values)
    assert np.array_equal(heard["covariance"][-1].data, pipeline.covariance.ravel())
    assert [dimension.size for dimension in heard["covariance"][-1].layout.dim] == [2, 2]
    ratio, last = pipeline.report().outputs["ratio"], named["estimate"][-1]
    assert last.name == named["std"][-1].name == ["a", "b", "ratio"]
    assert list(last.position) == [*expected.theta[-1], ratio.value]
    assert named["std"][-1].position[2] == pytest.approx(ratio.std)
    bench.until_value("stability", "stability", "uniformly_exponential")
    bench.until_value("robustness", "status", "certified")
    assert float(bench.value("robustness", "theorem3_bound")) > 1


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_a_lost_message_or_a_late_publisher_mispairs_nothing(bench, order):
    bench.start(TWO)
    residuals = bench.listen("gfrls/residual")
    send = sender(bench, "regressor"), sender(bench, "measurement")
    regressors = np.random.default_rng(1).normal(size=(150, 2))
    lost = {(0, 0), (1, 0), (2, 0), (40, 1), (70, 0), (100, 1)}
    pending = list(enumerate(regressors))

    def publish():
        if pending:
            k, regressor = pending.pop(0)
            for half in order:
                if (k, half) not in lost:
                    send[half](regressor @ TRUTH if half else regressor)

    bench.node.create_timer(0.02, publish)
    bench.until(
        lambda: (
            not pending
            and bench.value("inputs", "measurement.received") == "148"
            and bench.value("inputs", "measurement.waiting") == "0"
            and bench.value("inputs", "samples.used") == str(len(residuals))
        )
    )
    assert 140 <= len(residuals) <= 144  # a publisher that stalls within a pair may cost it
    assert np.abs(table(residuals)[4:]).max() < 1e-4
    assert int(bench.value("inputs", "samples.dropped.unpaired")) >= 6


def test_bad_messages_are_counted_and_named_and_the_node_goes_on(bench):
    bench.start(TWO)
    estimates, send = bench.listen("gfrls/estimate"), sender(bench)
    for bad in ([], [1.0, 2.0], np.ones(3 * 300), [1.0, np.nan, 2.0], [1e200, 1.0, 1.0]):
        send(bad)
    bench.until_value("inputs", "samples.dropped.non_finite", 2)
    assert bench.value("inputs", "sample.dropped.wrong_shape") == "3"
    bench.until_said("inputs", "sample: a message has 900 numbers", "rows of 3")
    data = rows(6)
    bench.feed(send, [data[:1], data[1:4], data[4:]], estimates)  # p varies
    expected = Estimator(2)
    for part in (data[:1], data[1:4], data[4:]):
        expected.update(part[:, :2], part[:, 2])
    assert list(estimates[-1].data) == expected.theta.tolist()


def test_weighting_and_factor_topics_apply_and_bad_values_are_named(bench):
    bench.start({**TWO, "forgetting.method": "variable_rate"})
    estimates, send, weigh = (
        bench.listen("gfrls/estimate"),
        sender(bench),
        sender(bench, "weighting"),
    )
    factors = bench.publisher("forgetting_factor", Float64)
    expected = Estimator(2, forgetting.VariableRate())
    for count, (factor, weight) in enumerate([(0.8, 4.0), (0.9, 0.1), (np.nan, -1.0)], 1):
        factors.publish(Float64(data=factor))
        weigh(weight)
        bench.until_value("inputs", "forgetting_factor.received", count)
        bench.until_value("inputs", "weighting.received", count)
        data = rows(10, count)
        bench.feed(send, data, estimates)
        factor, weight = (0.9, 0.1) if count == 3 else (factor, weight)
        expected.run(data[:, :2], data[:, 2], weight, forgetting_factor=factor)
    assert list(estimates[-1].data) == expected.theta.tolist()
    bench.until_said("inputs", "forgetting_factor = nan", "weighting = -1.0")


def test_reset_gives_a_fresh_start_and_reset_covariance_keeps_theta(bench):
    bench.start(TWO)
    estimates, flags, send = bench.listen("gfrls/estimate"), bench.flags(), sender(bench)
    bench.feed(send, rows(200), estimates)
    bench.until(lambda: flags()[-1])
    assert bench.call("gfrls/reset").success
    bench.until(lambda: not flags()[-1])
    bench.feed(send, rows(200), estimates)
    assert np.array_equal(table(estimates[200:]), table(estimates[:200]))
    assert bench.call("gfrls/reset_covariance").success
    bench.until_value("covariance", "trace", 2000000)
    assert float(bench.value("estimate", "a.value")) == pytest.approx(estimates[-1].data[0])


def test_instances_with_their_own_names_and_remapped_topics_do_not_mix(bench):
    for name in ("left", "right"):
        bench.start(TWO, "-r", f"sample:={name}_data", name=name)
    for name, truth in (("left", [1, 2]), ("right", [3, 4])):
        estimates = bench.listen(f"{name}/estimate")
        bench.feed(sender(bench, f"{name}_data"), rows(50, truth=truth), estimates)
        assert list(estimates[-1].data) == pytest.approx(truth, abs=0.02)
    bench.until_said("inputs", "left_data has been silent", name="left")
    assert bench.value("inputs", "samples.used", "left") == "50"


def test_sim_time_stamps_the_samples_and_silence_is_noticed_while_it_stands_still(bench):
    bench.start({**TWO, "use_sim_time": True, "timing.timeout": 0.5}, "-r", "/clock:=clock")
    clock = bench.publisher(
        "clock", Clock, QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
    )
    stamped, flags, send = (
        bench.listen("gfrls/estimate_stamped", JointState),
        bench.flags(),
        sender(bench),
    )
    now = Clock()
    now.clock.sec = 42

    def tick(row):
        clock.publish(now)
        send(row)

    bench.feed(tick, rows(300), stamped, ahead=20)
    assert stamped[-1].header.stamp.sec == 42
    bench.until(lambda: flags()[-2:] == [True, False])
    bench.until_said("estimate", "stale")
    bench.until_said("inputs", "sample has been silent")


def test_contradicted_bounds_withdraw_the_interval_and_the_flag(bench):
    bench.start({**TWO, **BOUNDS, "timing.timeout": 100})
    estimates, bounds = bench.listen("gfrls/estimate"), bench.listen("gfrls/error_bound")
    flags, send = bench.flags(), sender(bench)
    bench.feed(send, rows(200), estimates)
    bench.until(lambda: flags()[-1])
    bench.feed(send, [[1.0, 1.0, 9.0]], estimates)
    bench.until(lambda: len(bounds) == 201 and not flags()[-1])
    assert len(bounds[-1].data) == 0
    assert bench.until_said("robustness", "contradict").level == bytes([2])


def test_shutting_down_clears_the_flag(bench):
    process = bench.start({**TWO, "timing.timeout": 100})
    estimates, flags = bench.listen("gfrls/estimate"), bench.flags()
    bench.feed(sender(bench), rows(200), estimates)
    bench.until(lambda: flags()[-1])
    assert bench.stop(process) == 0
    bench.until(lambda: flags() == [False, True, False])
