"use strict";
// The charts of an outage study.

kinds.survival = ({ shares, most, step, is_cut: isCut }) => {
  const x = indices(shares.length + 1).map((count) => Number((count * step).toFixed(6)));
  const trace = (values, name, more) => ({
    type: "scatter", mode: "lines", name, x: isCut ? x : [...x, x.at(-1)], y: [1, ...values, ...(isCut ? [] : [0])],
    hovertemplate: `%{x} h: %{y:.2%}<extra>${most ? name : ""}</extra>`, ...more,
  });
  const line = { shape: "vh", color: "#27476e", width: 2 };
  return {
    data: [
      trace(shares, "with a dispatch that was found", { line, fill: "tozeroy", fillcolor: "rgba(39, 71, 110, 0.12)" }),
      ...(most ? [trace(most, "at most", { line: { ...line, color: "#7b8ca3", width: 1.3, dash: "dot" } })] : []),
    ],
    layout: frame({
      showlegend: Boolean(most), hovermode: "x", margin: { l: 78, r: 14, t: 10, b: 40 },
      xaxis: axis("length of the outage (h)", { range: [0, x.at(-1) * 1.01], dtick: hourTicks(x.at(-1)) }),
      yaxis: axis("starts that last", { range: [0, 1.03], tickformat: ".0%", fixedrange: true }),
    }),
  };
};

kinds.lasting = ({ hours, dates, across, top, longest }) => {
  const step = 24 / hours.length;
  const clockTime = (row) => new Date(Math.round(row * step * 36e5)).toISOString().slice(11, 16);
  const x = dates ?? indices(hours[0].length).map((day) => day + 1);
  return {
    data: [{
      type: "heatmap", x, y: indices(hours.length + 1).map((row) => row * step), z: hours, zmin: 0, zmax: top || 1, hoverongaps: false,
      text: hours.map((line, row) => line.map((value) => `${clockTime(row)}<br>lasts ${value} h${value === longest ? " or more" : ""}`)),
      colorscale: [[0, "#5c1010"], [0.15, "#b8431f"], [0.4, "#eba04f"], [0.7, "#f3dfa8"], [1, "#e3eef2"]],
      hovertemplate: "%{x} %{text}<extra></extra>",
      colorbar: { title: { text: top === longest ? `lasts (h), searched to ${longest}` : "lasts (h)", side: "right" }, thickness: 12, outlinewidth: 0 },
    }],
    layout: frame({
      margin: { l: 78, r: 14, t: 10, b: 40 },
      xaxis: axis(dates ? "date" : across, { showgrid: false, hoverformat: dates ? "%a %Y-%m-%d" : "d", dtick: x.length > 12 ? undefined : dates ? 864e5 : 1 }),
      yaxis: axis("hour of the start (h)", { tickvals: [0, 6, 12, 18, 24], showgrid: false, zeroline: false }),
    }),
  };
};
