"""Settings as people write them, and as ROS hands them over."""

import codecs

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from gfrls_ros.settings import (
    SettingError,
    Settings,
    dump_yaml,
    load_settings,
    parse_assignment,
    preset_names,
)
from gfrls_ros.settings.table import TABLE, plain
from gfrls_ros.settings.yaml_text import MAX_BYTES

CLEAN = """\
/**:
  ros__parameters:
    model: {parameters: [a, b]}  # in kg m²
    forgetting:
      factor: 0.9
"""


@pytest.fixture
def load(tmp_path):
    def load(text, node=None):
        path = tmp_path / "settings.yaml"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return load_settings(path, node=node)

    return load


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("forgetting.factor", "1", 1.0),
        ("forgetting.factor", "'0.5'", 0.5),
        ("forgetting.threshold", "1e-3", 1e-3),
        ("forgetting.threshold", "5e-06", 5e-6),
        ("estimator.initial_covariance", "1e6", 1e6),
        ("estimator.initial_theta", "[0, 0]", (0.0, 0.0)),
        ("estimator.initial_theta", "[1, 2.5]", (1.0, 2.5)),
        ("estimator.initial_theta", "3", 3.0),
        ("estimator.initial_covariance", "[[2, 1], [1, 2]]", (2.0, 1.0, 1.0, 2.0)),
        ("bounds.window", "010", 10),
        ("bounds.window", "1e2", 100),
        ("bounds.limits", "a > 0", ("a > 0",)),
        ("bounds.tolerance", "[]", None),
        ("forgetting.factors", "unset", None),
        ("estimator.initial_theta", "[]", 0.0),
        ("forgetting.method", "Exponential", "exponential"),
    ],
)
def test_every_spelling_is_taken_from_a_file_and_from_the_command_line(load, name, text, value):
    found = load(f"model.parameters: [a, b]\n{name}: {text}")[name]
    assert (found, type(found)) == (value, type(value))
    assert parse_assignment(f"{name}:={text}") == (name, value)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("forgetting.factor: true", r"forgetting.factor = True .* number in \(0, 1\]"),
        ("forgetting.factor: .nan", r"forgetting.factor = '.nan' .* number in \(0, 1\]"),
        ("forgetting.factor: 1.0000005", r"1.0000005.* number in \(0, 1\]"),
        ("forgetting.factor: 0,99", "forgetting.factor = '0,99'"),
        ("model.parameters: [x, on]", "put the word in quotes"),
        ("model.parameters: [off]", "put the word in quotes"),
        ("forgeting.factor: 0.9", "did you mean forgetting.factor?"),
        ("forgetting: {facter: 0.9}", "did you mean forgetting.factor?"),
        ("estimator.lowpass_hz: 2", "did you mean model.lowpass_hz?"),
        ("inputs.imu.topik: /imu", "did you mean inputs.imu.topic?"),
        ("forgetting.method: directionl", "did you mean directional?"),
        ("estimator.initial_theta: [1, 2]", "estimator.initial_theta"),
        ("bounds.limits: theta is positive", "mass > 0"),
        ("bounds.limits: [theta > 2, theta < 1]", "some value of theta"),
        ("diagnostics_perod: 2", "did you mean diagnostics_period?"),
        ("input.imu.topic: /imu", "did you mean inputs.imu.topic?"),
        ("mode: {parameters: [a]}", "did you mean model.parameters?"),
        ("model:\n\tparameters: [a]", "Indent with spaces"),
        ("/**:\n  ros_parameters: {}", "two underscores"),
        ("- a list", "holds no settings"),
        ("", "holds no settings"),
        ("a: !!python/object/apply:os.getcwd []", "line 1"),
    ],
)
def test_a_mistake_is_refused_with_its_cure(load, line, words):
    with pytest.raises(SettingError, match=words):
        load(line)


def test_y_and_n_are_names_and_are_written_so_that_ros_reads_them_as_names(load):
    settings = load("model.parameters: [y, n]")
    assert settings.model.parameters == ("y", "n")
    assert "['y', 'n']" in dump_yaml(settings)


def test_a_misspelt_name_on_the_command_line_gets_the_nearest():
    with pytest.raises(SettingError, match=r"did you mean bounds\.tolerance"):
        parse_assignment("bounds.tolerence=1")


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", " \t\n"),
        CLEAN.replace("  ", "\u00a0 "),
        f"---\n{CLEAN}...\n",
        CLEAN.rstrip(),
    ],
)
def test_a_file_reads_the_same_however_it_is_saved(load, saved):
    assert load(saved) == load(CLEAN)


@pytest.mark.parametrize(
    "key", ["/**", "gfrls", "/arm/gfrls", "/arm/**", "/*/gfrls", "/**/gfrls", "arm:\n gfrls"]
)
def test_any_key_for_the_node_and_other_nodes_beside_it(load, key):
    text = CLEAN.replace("/**", key) + "camera:\n  ros__parameters: {fps: 30}\n"
    node = "/gfrls" if key == "gfrls" else "/arm/gfrls"
    assert load(text, node) == load(text) == load(CLEAN)


def test_a_file_for_several_estimators_needs_a_choice_and_later_blocks_win(load):
    text = CLEAN + "".join(
        f"{name}:\n  ros__parameters: {{forgetting.factor: {factor}}}\n"
        for name, factor in (("left", 0.7), ("right", 0.8))
    )
    assert [load(text, node)["forgetting.factor"] for node in ("/right", "/other")] == [0.8, 0.9]
    with pytest.raises(SettingError, match="Choose one with --node"):
        load(text)
    with pytest.raises(SettingError, match="its settings are for /left"):
        load(CLEAN.replace("/**", "left"), "/gfrls")


@pytest.mark.parametrize(
    "line",
    [
        "mode: fast",
        "timeout: 3.0",
        "enabled: false",
        "model: waffle",
        "inputs: [scan, map]",
        "mode: {name: fast}",
        "timings: {rate: 3}",
        "bound: 2",
        "estimator: gfrls",
    ],
)
def test_other_nodes_parameters_under_a_wildcard_are_left_alone(load, caplog, line):
    assert load(f"{CLEAN}    {line}\n") == load(CLEAN)
    assert line.partition(":")[0] in caplog.text
    with pytest.raises(SettingError, match="there is no setting"):
        load(f"{CLEAN}    {line}\n".replace("/**", "gfrls"))


def test_one_of_our_keys_outside_its_group_is_pointed_to_it(load, caplog):
    load(f"{CLEAN}    lowpass_hz: 2\n")
    assert "write model.lowpass_hz" in caplog.text


def test_repeated_blocks_and_groups_add_up_and_a_repeated_value_is_named(load, caplog):
    more = "/**:\n  ros__parameters:\n    bounds: {window: 5}\n    bounds: {horizon: 9}\n"
    assert load(CLEAN + more) == load(CLEAN).replace({"bounds": {"window": 5, "horizon": 9}})
    assert not caplog.text
    assert load(f"{CLEAN}      factor: 0.8\n")["forgetting.factor"] == 0.8
    assert "factor is set on line 5 and again on line 6" in caplog.text


def test_without_a_name_it_reads_as_the_default_node_does_and_names_what_it_skips(load, caplog):
    text = f"{CLEAN}/arm/gfrls:\n  ros__parameters: {{forgetting.factor: 0.7}}\n"
    assert load(text, "/arm/gfrls")["forgetting.factor"] == 0.7
    assert not caplog.text
    assert load(text) == load(CLEAN)
    assert "are for /arm/gfrls, but this node is /gfrls" in caplog.text
    assert "--node" in caplog.text
    assert load(text, "/gfrls") == load(CLEAN)


def test_without_a_name_it_reads_the_one_node_that_has_a_model(load):
    text = "/**:\n  ros__parameters: {bounds.window: 7}\n" + CLEAN.replace("/**", "/arm/gfrls")
    assert load(text) == load(text, "/arm/gfrls") == load(CLEAN).replace({"bounds.window": 7})


def test_a_file_for_other_nodes_only_is_named_with_both_names(load, caplog):
    assert load("amcl:\n  ros__parameters: {alpha: 1}\n", "/arm/gfrls") == Settings()
    assert "are for /amcl, but this node is /arm/gfrls" in caplog.text


@pytest.mark.parametrize("preset", preset_names())
def test_a_dump_loads_back_to_the_same_settings(load, preset):
    settings = load_settings(preset)
    assert load(dump_yaml(settings)) == load(dump_yaml(settings, complete=True)) == settings
    # As `ros2 param dump` writes it: every parameter, and ROS's own beside them.
    dumped = {name: plain(value) for name, value in settings.items()} | {"use_sim_time": False}
    assert load(yaml.dump({"/gfrls": {"ros__parameters": dumped}})) == settings


def test_each_default_is_valid_alone_with_every_method():
    for method in TABLE["forgetting.method"].kind.choices:
        assert Settings({"forgetting.method": method}).forgetting.name == method


def test_a_huge_or_endless_file_is_refused(load):
    with pytest.raises(SettingError, match="larger than"):
        load("#" * (MAX_BYTES + 1))
    with pytest.raises(SettingError, match="more than"):
        load("a: &a [*a, *a]")


@given(name=st.sampled_from(list(TABLE)), text=st.text("[]{},:'\"-.e019 anytru&*!\n", max_size=12))
def test_any_value_is_taken_or_refused_by_a_setting_error(name, text):
    try:
        settings = Settings(dict([parse_assignment(f"{name}={text}")]))
    except SettingError as error:
        assert str(error)
    else:
        assert Settings(settings) == settings


def test_an_expression_that_yaml_has_cut_at_a_comma_is_told_to_be_quoted(tmp_path):
    path = tmp_path / "settings.yaml"
    model = "{parameters: [k], equations: [y = k * delay(x, span)]}"
    path.write_text(f"/**:\n  ros__parameters:\n    model: {model}\n")
    with pytest.raises(ValueError, match="put it in quotes"):
        load_settings(path)
