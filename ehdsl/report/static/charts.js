"use strict";
// Each kind of chart turns its description into plotly's traces and layout.

const INK = "#1d2733";
const kinds = {};

// plotly reads tags, entities and %{...} in text, so every name passes through here.
const plain = (text) => String(text).replace(/[&<>{]/g, (letter) => `&#${letter.charCodeAt(0)};`);
const indices = (length) => Array.from({ length }, (_, k) => k);
const hover = (name, field, unit) => `${plain(name)}: %{${field}:,.5~r} ${plain(unit)}<extra></extra>`;

function axis(title, more = {}) {
  return {
    title: { text: plain(title), standoff: 8, font: { size: 12 } },
    automargin: true, gridcolor: "#e9ecf0", zerolinecolor: "#8a94a0", exponentformat: "none", separatethousands: true,
    ...more,
  };
}

// Names go on a numbered axis, since plotly would read some as dates or numbers and merge equal ones.
function namedAxis(title, names, more = {}) {
  const ticktext = names.map((name) => plain(name).replaceAll(", ", ",<br>"));
  return axis(title, { tickvals: indices(names.length), ticktext, showgrid: false, zeroline: false, ...more });
}

function frame(more) {
  return {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: INK },
    margin: { l: 10, r: 14, t: 10, b: 10 },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
    hoverlabel: { bgcolor: "#fff", bordercolor: "#8a94a0", font: { color: INK }, align: "left" },
    ...more,
  };
}

function filling(side, color) {
  const pattern = { shape: "/", bgcolor: color, fgcolor: "#fff", fgopacity: 0.7, size: 6, solidity: 0.3 };
  return side === "investment" ? { color, pattern } : { color };
}

kinds.shares = ({ bars, unit, axis: title }) => ({
  data: bars.flatMap((bar, k) => ["investment", "operation"].filter((side) => bar[side]).map((side) => ({
    type: "bar", orientation: "h", name: plain(`${bar.name}, ${side}`), x: [bar[side]], y: [k], width: 0.72,
    marker: filling(side, bar.colour), hovertemplate: hover(`${bar.name}, ${side}`, "x", unit),
  }))),
  layout: frame({
    barmode: "relative", showlegend: false, xaxis: axis(title, { nticks: 5, tickangle: 0 }),
    yaxis: namedAxis("", bars.map((bar) => bar.name), { autorange: "reversed", ticklabelstandoff: 6 }),
  }),
});

kinds.front = ({ points, across, axis: title }) => ({
  data: [{
    type: "scatter", mode: "lines+markers+text", x: points.map((point) => point.x), y: points.map((point) => point.y),
    text: points.map((point) => point.name), textfont: { color: "#fff", size: 11 }, cliponaxis: false,
    marker: { size: 21, color: "#27476e", line: { color: "#fff", width: 1 } }, line: { dash: "dot", color: "#8a94a0", width: 1.5 },
    customdata: points.map((point) => point.design.map(plain).join("<br>")),
    hovertemplate: `<b>Point %{text}</b><br>${plain(title)}: %{y:,.6~r}<br>${plain(across)}: %{x:,.6~r}<br><br>%{customdata}<extra></extra>`,
  }],
  layout: frame({ xaxis: axis(across, { zeroline: false }), yaxis: axis(title, { zeroline: false }) }),
});

kinds.columns = ({ series, labels, unit, across, axis: title }) => ({
  data: series.map(({ name, colour, values }) => ({
    type: "bar", name: plain(name), x: indices(labels.length), y: values, marker: { color: colour },
    hovertemplate: hover(name, "y", unit),
  })),
  layout: frame({ showlegend: true, xaxis: namedAxis(across, labels), yaxis: axis(title) }),
});

kinds.stack = ({ series, totals, labels, unit, across, axis: title }) => {
  const x = indices(labels.length);
  const bars = series.flatMap((part) =>
    ["operation", "investment"]
      .filter((side) => part[side].some((value) => Math.abs(value) > 1e-9))
      .map((side, k) => ({
        type: "bar", name: plain(part.name), legendgroup: part.name, showlegend: k === 0, x, y: part[side],
        marker: filling(side, part.colour), hovertemplate: hover(`${part.name}, ${side}`, "y", unit),
      })));
  const marker = { symbol: "diamond", size: 10, color: INK, line: { color: "#fff", width: 1 } };
  return {
    data: [...bars, { type: "scatter", mode: "markers", name: "total", x, y: totals, marker, hovertemplate: hover("total", "y", unit) }],
    layout: frame({ barmode: "relative", bargap: 0.35, xaxis: namedAxis(across, labels), yaxis: axis(title) }),
  };
};

// Lines that are no components differ by dash and symbol, so that colours keep their meaning.
const SHADES = ["#27476e", "#7b8ca3", "#1d2733"];
const DASHES = ["solid", "dash", "dot", "dashdot"];
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "x"];

// A flat curve's axis would otherwise stretch the solver's noise into a slope.
const calm = (value) => value && Number(Number(value.toFixed(9)).toPrecision(8));

kinds.curves = ({ series, x, labels, unit, across, axis: title }) => ({
  data: series.map(({ name, colour, values }, k) => ({
    type: "scatter", mode: "lines+markers", name: plain(name), x: x ?? indices(labels.length), y: values.map(calm),
    line: colour ? { color: colour } : { color: SHADES[k % 3], dash: DASHES[k % 4] },
    marker: { size: 7, symbol: SYMBOLS[k % 5] }, text: labels.map(plain),
    hovertemplate: `%{text}<br>${hover(name || title, "y", unit)}`,
  })),
  layout: frame({
    showlegend: Boolean(series[0].name) && series.length <= 14, yaxis: axis(title),
    xaxis: x ? axis(across, { zeroline: false }) : namedAxis(across, labels),
  }),
});
