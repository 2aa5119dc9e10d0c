// Draws the page's plots, keeps the timed ones on one time axis, and fits their y axes to the view.
"use strict";
(async () => {
  const data = JSON.parse(document.getElementById("plot-data").textContent);
  const arrays = data.arrays.map(
    (text) => new Float64Array(Uint8Array.from(atob(text), (char) => char.charCodeAt(0)).buffer));
  const isChecked = (id) => Boolean(document.getElementById(id)?.checked);
  const timed = [];
  let view = data.time?.range;

  function unpack(value) {
    if (value === null || typeof value !== "object") return value;
    if (Array.isArray(value)) return value.map(unpack);
    if ("$array" in value) return arrays[value.$array];
    return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, unpack(each)]));
  }

  // A band is one closed shape for each stretch that has both edges. Browsers draw shapes far
  // outside the view wrongly, so the edges are held near it.
  function drawable(trace, range) {
    if (!trace.edges) return trace;
    const { edges: [low, high], ...rest } = trace;
    const reach = range[1] - range[0];
    const near = (value) => Math.min(Math.max(value, range[0] - reach), range[1] + reach);
    const x = [], y = [];
    for (let start = 0, end = 0; start < low.length; start = ++end) {
      while (end < low.length && Number.isFinite(low[end] + high[end])) end++;
      for (let k = start; k < end; k++) { x.push(trace.x[k]); y.push(near(low[k])); }
      for (let k = end - 1; k >= start; k--) { x.push(trace.x[k]); y.push(near(high[k])); }
      if (end > start) { x.push(null); y.push(null); }
    }
    return { ...rest, x, y, mode: "lines", line: { width: 0 }, fill: "toself", hoverinfo: "skip" };
  }

  // Lines count in full. Bands count without their widest quarter, and the start-up only when the
  // view lies mostly within it.
  function fittedRange({ traces, layout }) {
    const isLog = layout.yaxis?.type === "log";
    const settled = data.time.settled ?? -Infinity;
    const isAboutStart = view[1] - settled < 0.25 * (view[1] - view[0]);
    const from = isAboutStart || isChecked("fit-start-up") ? view[0] : Math.max(view[0], settled);
    let least = Infinity, most = -Infinity;
    for (const trace of traces) {
      if (trace.meta === "certified" && !isChecked("fit-certified")) continue;
      const first = trace.meta === "whole" ? view[0] : from;
      (trace.edges ?? [trace.y]).forEach((values, side) => {
        const seen = Float64Array.from(values)
          .filter((_, k) => trace.x[k] >= first && trace.x[k] <= view[1])
          .map((value) => (isLog ? Math.log10(value) : value)).filter(Number.isFinite).sort();
        if (!seen.length) return;
        const skipped = trace.edges ? Math.floor(seen.length / 4) : 0;
        if (!trace.edges || side === 0) least = Math.min(least, seen[skipped]);
        if (!trace.edges || side === 1) most = Math.max(most, seen[seen.length - 1 - skipped]);
      });
    }
    if (least > most) return [0, 1];
    const isFlat = most - least <= 1e-11 * Math.abs(most);
    const margin = isFlat ? (isLog ? 0.5 : 0.001 * Math.abs(most) || 1) : 0.12 * (most - least);
    return [least - margin, most + margin];
  }

  function draw(figure) {
    const axis = { gridcolor: "#e9edf1", linecolor: "#c5ccd4", zeroline: false, exponentformat: "e" };
    const layout = {
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#3b4652" },
      margin: { l: 88, r: 12, t: 22, b: 26 },
      legend: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom", traceorder: "normal" },
      ...structuredClone(figure.layout),
      xaxis: { ...axis, automargin: !figure.timed, ...structuredClone(figure.layout.xaxis) },
      yaxis: { ...axis, automargin: !figure.timed, ...structuredClone(figure.layout.yaxis) },
    };
    if (figure.timed) {
      Object.assign(layout.xaxis, { range: [...view], ticksuffix: " s", showline: true, showgrid: true });
      Object.assign(layout.yaxis, { fixedrange: true, hoverformat: ".7g" });
      layout.yaxis.range ??= fittedRange(figure);
      layout.hovermode ??= "x unified";
      layout.shapes = (data.time.marks ?? []).map((x) => (
        { type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: { width: 1, dash: "dot" } }));
      for (const [x0, x1] of data.time.left_out ?? []) {
        layout.shapes.push({ type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, layer: "below",
          fillcolor: "rgba(90,101,114,0.16)", line: { width: 0 } });
      }
    }
    const traces = figure.traces.map((trace) => drawable(trace, layout.yaxis.range));
    const config = { responsive: true, displaylogo: false, displayModeBar: false, showTips: false };
    return Plotly.react(figure.element, traces, layout,
      figure.timed ? { ...config, doubleClick: false } : config);
  }

  function show(range) {
    view = range;
    return Promise.all(timed.map(draw));
  }

  for (const [index, packed] of data.figures.entries()) {
    const figure = { ...unpack(packed), element: document.getElementById(`plot-${index}`) };
    await draw(figure);
    if (!figure.timed) continue;
    timed.push(figure);
    figure.element.on("plotly_relayout", (change) => {
      if (Object.keys(change).some((key) => key.startsWith("xaxis.range"))) {
        show([...figure.element.layout.xaxis.range]);
      }
    });
    figure.element.on("plotly_doubleclick", () => show(data.time.range));
  }
  document.getElementById("whole-log")?.addEventListener("click", () => show(data.time.range));
  document.querySelectorAll(".controls input").forEach(
    (box) => box.addEventListener("change", () => show(view)));
  document.body.dataset.drawn = "true";
})();
