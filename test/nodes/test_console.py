"""Which lines the console holds back."""

from types import SimpleNamespace

from gfrls_ros.nodes import console


def test_a_flapping_cause_is_held_back_but_never_a_new_one_or_the_last_state(monkeypatch):
    lines, clock = [], SimpleNamespace(monotonic=lambda: 0.0)
    monkeypatch.setattr(console, "time", clock)
    said = console.Console(SimpleNamespace(info=lines.append, warning=lines.append))
    for k in range(100):
        said.state("flag", "trusted")
        said.state("flag", f"q1 is known to ±{k} %")
        said.state("flag", f"q1 is known to ±{k}.5 %")
    assert len(lines) == 10
    said.state("flag", "q2 is known to ±3 %")
    assert lines[10:] == ["q2 is known to ±3 %"]
    said.state("flag", "trusted")
    said.catch_up()
    assert len(lines) == 11
    clock.monotonic = lambda: 11.0
    said.catch_up()
    said.catch_up()
    assert lines[11:] == ["trusted"]
