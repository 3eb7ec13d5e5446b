"use strict";
// The charts of bills, cash flows and the sensitivity of a net present value.

const moneyHover = (name, field, unit) => `${plain(name)}: %{${field}:,.6~r} ${plain(unit)}<extra></extra>`;

// The table below it is the legend. Each month has one stack for each run.
kinds.bills = ({ stacks, headings, labels, unit, axis: title }) => {
  const width = 0.76 / stacks.length;
  const places = (k) => indices(labels.length).map((month) => month + (k - (stacks.length - 1) / 2) * width);
  const data = stacks.flatMap((lines, k) => lines.map((line) => {
    const name = headings.length ? `${headings[k]}: ${line.title}` : line.title;
    return {
      type: "bar", name: plain(name), x: places(k), y: line.values, width: width * 0.92, hovertemplate: moneyHover(name, "y", unit),
      marker: { color: line.colour, opacity: k < stacks.length - 1 ? 0.5 : 1 },
    };
  }));
  const across = headings.length ? "each month before (pale, left) and after (right)" : "";
  return { data, layout: frame({ barmode: "relative", showlegend: false, xaxis: namedAxis(across, labels), yaxis: axis(title) }) };
};

kinds.cash = ({ series, curves, first, unit, axis: title }) => {
  const trace = ({ title: name, values }) => ({
    name: plain(name), x: values.map((_, k) => first + k), y: values, hovertemplate: moneyHover(name, "y", unit),
  });
  const count = (series[0] ?? curves[0])?.values.length ?? 0;
  return {
    data: [
      ...series.map((line) => ({ ...trace(line), type: "bar", marker: { color: line.colour } })),
      ...curves.map((line, k) => ({ ...trace(line), type: "scatter", mode: "lines", line: { color: INK, width: 2, dash: DASHES[k] } })),
    ],
    layout: frame({ barmode: "relative", showlegend: true, xaxis: axis("year", { dtick: Math.ceil(count / 31), showgrid: false, zeroline: false }), yaxis: axis(title) }),
  };
};

kinds.tornado = ({ bars, base, unit, axis: title }) => {
  const points = bars.flatMap(({ name, points }, row) => {
    const values = points.map(({ npv }) => npv);
    const isEnd = (npv, k) => values.indexOf(npv) === k && npv === Math[npv < base ? "min" : "max"](...values);
    return points.map((point, k) => ({ ...point, name, row, named: isEnd(point.npv, k) }));
  }).sort((a, b) => Math.abs(b.npv - base) - Math.abs(a.npv - base));
  const all = [base, ...points.map(({ npv }) => npv)];
  const room = 0.25 * (Math.max(...all) - Math.min(...all) || Math.abs(base) || 1);
  return {
    data: points.map(({ name, row, text, npv, named }) => ({
      type: "bar", orientation: "h", name: plain(`${name} = ${text}`), base, x: [npv - base], y: [row], width: 0.6, customdata: [npv],
      text: named ? plain(text) : "", textposition: "outside", cliponaxis: false, hovertemplate: moneyHover(`${name} = ${text}`, "customdata", unit),
      marker: { color: npv < base ? "#d9534f" : "#4fa363", line: { color: "#fff", width: 1 } },
    })),
    layout: frame({
      barmode: "overlay", showlegend: false, xaxis: axis(title, { range: [Math.min(...all) - room, Math.max(...all) + room] }),
      yaxis: namedAxis("", bars.map(({ name }) => name), { range: [bars.length - 0.5, -0.5], ticklabelstandoff: 6 }),
      shapes: [{ type: "line", x0: base, x1: base, yref: "paper", y0: 0, y1: 1, line: { color: INK, width: 1.5 } }],
    }),
  };
};
