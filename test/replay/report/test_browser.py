"""The report in headless Chromium."""

import json
import os
import shutil

import numpy as np
import pytest
from support import replays as sim

from gfrls_ros.replay import replay
from gfrls_ros.replay.report.page import Plot, label, render

pytestmark = pytest.mark.browser
HOSTILE = ["</script><script>document.title='run'</script>", "<img src=x.png>{{ 7*7 }}%{x}"]
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --window-size=1200,1000"
)
RANGES = "return [...document.querySelectorAll('.plot')].map((each) => each._fullLayout.%s.range)"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    chromium = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    driver = shutil.which("chromedriver")
    if not chromium or not driver:
        pytest.skip("need a browser: sudo apt install chromium chromium-driver")
    webdriver = pytest.importorskip("selenium.webdriver")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    profile = f"--user-data-dir={tmp_path_factory.mktemp('profile')}"
    for flag in [*FLAGS.split(), profile, *(["--no-sandbox"] if os.geteuid() == 0 else [])]:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as session:
        yield session


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder, data = tmp_path_factory.mktemp("report"), sim.rows(2000)
    data[0] = [1e-2, 0, 50]  # a start-up transient a thousand times the truth
    log = sim.bag(folder, sim.samples(data), [sim.event(900, {"forgetting.factor": 0.98})])
    bounds = {"parameter_drift": 0, "measurement_noise": 60, "regressor_noise": 0}
    settings = {"model.parameters": HOSTILE, "bounds": {**bounds, "parameter_norm": 3}}
    settings["forgetting.factor"] = 0.9
    log = log.rename(folder / "<i>log")
    return replay(log, settings, out=folder, parameter_events=True).files["report.html"]


def wait(browser, condition):
    from selenium.webdriver.support.ui import WebDriverWait

    return WebDriverWait(browser, 60, 0.05).until(lambda _: condition())


def load(browser, page):
    browser.get("about:blank")
    browser.get_log("performance")
    browser.get(page.as_uri())
    wait(browser, lambda: browser.execute_script("return document.body.dataset.drawn"))


def test_it_draws_offline_without_errors_and_names_stay_text(browser, report):
    load(browser, report)
    assert browser.get_log("browser") == []
    events = [json.loads(each["message"])["message"] for each in browser.get_log("performance")]
    urls = [e["params"]["request"]["url"] for e in events if e["method"].endswith("WillBeSent")]
    assert [url for url in urls if not url.startswith("data:")] == [report.as_uri()]
    assert browser.title == "<i>log: parameter estimates"
    assert not browser.find_elements("css selector", "main img, main script, main i")
    cells = browser.find_elements("css selector", "#estimates tbody th")
    assert [cell.text for cell in cells] == HOSTILE
    assert browser.find_element("css selector", "h1 + p + #verdict").text.startswith("Trusted")
    figures = browser.find_elements("css selector", "figure")
    assert [each.find_element("css selector", "b").text for each in figures] == [
        *HOSTILE,
        "Measured and predicted",
        "Residual",
        "Timeline",
        "Eigenvalues of the covariance P",
        "Excitation",
        "Forgetting factor λ",
        "Bounds on the error",
    ]
    assert all(each.find_elements("css selector", ".trace path[d^=M]") for each in figures)
    legend = figures[0].find_elements("css selector", ".legendtext")
    assert [each.text for each in legend] == ["certified", "95 %", "live estimate", "answer"]


def test_zoom_is_shared_and_the_start_up_does_not_flatten_the_axes(browser, report):
    from selenium.webdriver import ActionChains

    def ranges(axis):
        return browser.execute_script(RANGES % axis)

    load(browser, report)
    whole, (low, high) = ranges("xaxis"), ranges("yaxis")[0]
    assert low < 2 < high < low + 2
    area = browser.find_element("css selector", "#plot-0 .nsewdrag")
    drag = ActionChains(browser, 20).move_to_element(area).click_and_hold()
    drag.move_by_offset(50, 0).move_by_offset(50, 0).release().perform()
    wait(browser, lambda: ranges("xaxis")[-1] != whole[-1])
    (start, end), *others = ranges("xaxis")
    assert (start, end) == pytest.approx((10, 12.1), abs=0.3)
    assert others == [[start, end]] * 8
    browser.find_element("id", "whole-log").click()
    wait(browser, lambda: ranges("xaxis") == whole)
    browser.find_element("id", "fit-start-up").click()
    wait(browser, lambda: ranges("yaxis")[0][1] > 1000)
    assert browser.get_log("browser") == []


def test_a_label_inside_a_plot_stays_text(browser, tmp_path):
    template, page = tmp_path / "own.html", tmp_path / "page.html"
    template.write_text('{% extends "base.html" %}{% block body %}{{ plot(it) }}{% endblock %}')
    names = [*HOSTILE, '<a href="x.html">a &amp; b</a>']
    traces = [{"y": [1, 2], "name": label(name)} for name in names]
    page.write_text(render(template, it=Plot("", traces, height=400)), "utf-8")
    load(browser, page)
    assert [each.text for each in browser.find_elements("css selector", ".legendtext")] == names
    assert browser.get_log("browser") == []


def test_a_failed_fit_with_gated_stretches(browser, tmp_path):
    time = np.arange(6000) / 100
    u = np.sin(3 * time)
    y = np.where(time < 1, 900, 2) * u + 3 * u * u
    np.savetxt(tmp_path / "a.csv", np.c_[time, u, y], delimiter=",", header="t,u,y", comments="")
    model = {"equations": "y = theta * u", "gate": "t < 2 or 20 < t < 30 or t > 50"}
    result = replay(tmp_path / "a.csv", {"model": model}, out=tmp_path)
    assert not result.summary["trusted"]
    load(browser, result.files["report.html"])
    x, y = browser.execute_script(
        "const line = document.querySelector('.plot').data[1];"
        "return [Array.from(line.x), Array.from(line.y, Number.isFinite)]"
    )
    assert np.diff(x)[np.array(y[1:]) & y[:-1]].max() < 0.5
    assert browser.execute_script(RANGES % "yaxis")[0][1] < 10
    assert not browser.find_elements("css selector", "#findings .badge.ok")
    first = browser.find_element("css selector", "#verdict, table, .plot")
    assert first.text.startswith("Not trusted")
