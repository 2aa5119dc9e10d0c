"""The files for PlotJuggler and diagnostic_aggregator name what the node really publishes."""

import re
from xml.etree import ElementTree

import yaml
from support.data import ROOT

from gfrls_ros import load_settings

TOOLS = ROOT / "config" / "tools"


def test_every_status_falls_in_exactly_one_group_of_the_aggregator(bench):
    bench.start({"estimator.state_file": str(bench.folder / "state")})
    groups = yaml.safe_load((TOOLS / "diagnostic_aggregator.yaml").read_text())
    patterns = [
        pattern
        for key, group in groups["analyzers"]["ros__parameters"].items()
        if key != "path"
        for pattern in group["regex"]
    ]
    names = [name for name in bench.statuses if name.startswith(f"{bench.namespace[1:]}/")]
    assert [sum(bool(re.fullmatch(each, name)) for each in patterns) for name in names] == [1] * 7


def test_every_curve_of_the_layout_has_its_topic_and_field(bench):
    bench.start("joint")
    parameters = "|".join(load_settings("joint").model.parameters)
    curves = [
        each.get("name") for each in ElementTree.parse(TOOLS / "plotjuggler.xml").iter("curve")
    ]
    assert curves
    for curve in curves:
        if found := re.fullmatch(r"/diagnostics//gfrls/gfrls: (\w+)/(\w+)", curve):
            assert float(bench.value(*found.groups())) >= 0
        else:
            topic = re.fullmatch(
                rf"(/gfrls/\w+)/(({parameters})/position|data(\[[0-3]\])?)", curve
            )[1]
            bench.until(lambda topic=topic: bench.node.count_publishers(bench.namespace + topic))
