"""model.units."""

import numpy as np
import pytest
from support.eventful import save, winch, with_settings

from gfrls_ros import Settings, load_settings
from gfrls_ros.pipeline import judge
from gfrls_ros.replay import replay
from gfrls_ros.replay.terminal import describe
from gfrls_ros.settings import preset_names


def test_a_unit_is_shown_wherever_its_value_is(tmp_path):
    log = with_settings(winch(np.random.default_rng(0), 10), model__units__mass="<b>kg")
    summary = replay(*save(log, tmp_path), out=tmp_path / "out").summary
    assert summary["units"] == {"mass": "<b>kg"}
    assert "<b>kg" in next(line for line in describe(summary).splitlines() if "  mass " in line)
    assert "[&lt;b&gt;kg]" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert judge(log.run()[0].report())["estimate"].values["mass.unit"] == "<b>kg"


def test_a_misspelt_name_is_noted():
    (note,) = Settings({"model.parameters": ["inertia"], "model.units.inertai": "kg"}).notes()
    assert "did you mean model.units.inertia?" in note


@pytest.mark.parametrize("name", [name for name in preset_names() if "arm" not in name])
def test_a_presets_units_are_those_of_its_results(name):
    settings = load_settings(name)
    assert {*settings.units} <= {*settings.names, *settings.compiled.outputs.names}
