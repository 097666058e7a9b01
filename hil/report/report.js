// Draws the report's two plots. Every label in the data is already escaped for Plotly.
"use strict";

const data = JSON.parse(document.getElementById("chart-data").textContent);
const COLOURS = ["#2563c9", "#0e9384", "#8b46c7", "#b7791f", "#d1458f", "#4d7c0f", "#0b7fab", "#64748b"];
const MARKS = {
  fault: { name: "Fault", symbol: "diamond", color: "#e59a1c" },
  "emergency-brake": { name: "Emergency brake", symbol: "triangle-down", color: "#17212e" },
  violation: { name: "Violation", symbol: "x", color: "#c0262d" },
};
const MOST_WITH_BODIES = 12;
const MOST_WITH_AUTHORITIES = 3;
const CONFIG = {
  responsive: true,
  displaylogo: false,
  // Named one by one, since Plotly's own set has a button that uploads the plot.
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
};

function layout(xTitle, yTitle) {
  const style = getComputedStyle(document.body);
  const axis = (text) => ({ title: { text }, gridcolor: "#e9edf2", zeroline: false, automargin: true });
  return {
    font: { family: style.fontFamily, size: 0.85 * parseFloat(style.fontSize), color: "#17212e" },
    margin: { l: 60, r: 20, t: 10, b: 45 },
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal" },
    xaxis: { ...axis(xTitle), tickformat: "~f" },
    yaxis: { ...axis(yTitle), tickformat: "~f" },
    hovermode: "closest",
  };
}

/** The rows of a train, in runs that can each be drawn as one line. */
function runs(train, key) {
  const edges = [0, ...train.breaks, train.t_s.length];
  return edges.slice(1).map((end, n) => train[key].slice(edges[n], end));
}

const joined = (parts) => parts.flatMap((part) => [...part, null]);
const column = (train, key) => joined(runs(train, key));
const outlines = (out, back) => joined(out.map((part, n) => [...part, ...back[n].reverse()]));

function trainTraces(train, number) {
  const color = COLOURS[number % COLOURS.length];
  const shared = { mode: "lines", legendgroup: String(number), x: column(train, "t_s") };
  const extra = { ...shared, showlegend: false, hoverinfo: "skip" };
  const traces = [];
  if (data.trains.length <= MOST_WITH_BODIES) {
    // By its lower and upper ends, which unlike front and rear do not swap at a turnback.
    train.low = train.front.map((front, row) => Math.min(front, train.rear[row]));
    train.high = train.front.map((front, row) => Math.max(front, train.rear[row]));
    traces.push({
      ...extra,
      x: outlines(runs(train, "t_s"), runs(train, "t_s")),
      y: outlines(runs(train, "low"), runs(train, "high")),
      fill: "toself", fillcolor: `${color}26`, line: { width: 0 },
    });
  }
  if (data.trains.length <= MOST_WITH_AUTHORITIES) {
    traces.push({
      ...extra, y: column(train, "authority"), showlegend: true,
      name: `${train.label}, end of authority`, legendrank: 1001, line: { color, width: 1.2, dash: "dot" },
    });
  }
  traces.push({
    ...shared,
    name: train.label,
    y: column(train, "front"),
    customdata: column(train, "speed"),
    line: { color, width: data.trains.length <= MOST_WITH_BODIES ? 2 : 1 },
    hovertemplate: "%{x:.1f} s, %{y:.0f} m, %{customdata} km/h",
  });
  return traces;
}

function frontAt(train, t_s) {
  const row = train.t_s.findIndex((each) => each >= t_s);
  if (row <= 0) return train.front.at(row);
  const share = (t_s - train.t_s[row - 1]) / (train.t_s[row] - train.t_s[row - 1]);
  return train.front[row - 1] + share * (train.front[row] - train.front[row - 1]);
}

function markTraces() {
  const trains = new Map(data.trains.map((train) => [train.id, train]));
  const foot = Math.min(...data.trains.map((train) => Math.min(...train.front, ...train.rear)));
  return Object.entries(MARKS).flatMap(([event, { name, ...marker }]) => {
    const marks = data.marks.filter((mark) => mark.event === event);
    return marks.length === 0 ? [] : {
      name, mode: "markers", hoverinfo: "text", legendrank: 1002,
      x: marks.map((mark) => mark.t_s),
      y: marks.map((mark) => (trains.has(mark.train) ? frontAt(trains.get(mark.train), mark.t_s) : foot)),
      hovertext: marks.map((mark) => mark.text),
      marker: { ...marker, size: event === "emergency-brake" ? 10 : 14, line: { color: "#fff", width: 1 } },
    };
  });
}

function drawDistance() {
  const plan = layout("Time, s", "Along the line, m");
  plan.xaxis.range = [0, data.ended_s];
  plan.yaxis.showgrid = data.stations.length === 0;
  plan.yaxis2 = {
    overlaying: "y", matches: "y", side: "right", automargin: true, zeroline: false, gridcolor: "#5b687855",
    tickmode: "array", ticks: "outside", tickcolor: "#5b687855",
    tickvals: data.stations.map((station) => station.x),
    ticktext: data.stations.map((station) => station.label),
  };
  // Plotly draws an axis only if a trace uses it.
  const stations = { x: [], y: [], yaxis: "y2", showlegend: false };
  Plotly.newPlot("distance-plot", [...data.trains.flatMap(trainTraces), ...markTraces(), stations], plan, CONFIG);
}

function drawSpeed() {
  const train = data.trains[document.getElementById("speed-train").value];
  const key = document.getElementById("speed-axis").value;
  const braked = new Set(train.braked);
  train.emergency = train.speed.map((speed, row) => (braked.has(row) ? speed : null));
  const trace = (name, values, line) => ({
    name, line, mode: "lines", x: column(train, key), y: column(train, values), hovertemplate: "%{y} km/h",
  });
  const traces = [
    trace("Speed limit", "limit", { color: "#8793a3", width: 1.5, dash: "dash" }),
    trace("Protection curve", "permitted", { color: "#c0262d", width: 1.5 }),
    trace("True speed", "speed", { color: "#2563c9", width: 2.2 }),
    ...(braked.size ? [trace("Emergency brake on", "emergency", { color: "#17212e", width: 4 })] : []),
  ];
  const plan = layout(key === "t_s" ? "Time, s" : "Along the line, m", "km/h");
  plan.yaxis.rangemode = "tozero";
  if (key === "t_s") {
    plan.hovermode = "x unified";
    plan.shapes = train.outages.map(([x0, x1]) => ({
      type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, layer: "below", line: { width: 0 },
      fillcolor: "#e59a1c22", label: { text: "Failover: no protection curve", textposition: "middle center" },
    }));
  }
  Plotly.newPlot("speed-plot", traces, plan, CONFIG);
}

const chooser = document.getElementById("speed-train");
const troubled = data.marks.find((mark) => mark.event === "violation") ?? data.marks[0];
data.trains.forEach(({ id }, number) => chooser.add(new Option(id, number, false, id === troubled?.train)));
for (const id of ["speed-train", "speed-axis"]) document.getElementById(id).onchange = drawSpeed;
drawDistance();
drawSpeed();
