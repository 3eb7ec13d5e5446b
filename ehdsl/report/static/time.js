"use strict";
// The charts over time. They share one window, and show means where it holds more steps than can be told apart.

const MOST_POINTS = 1100;
const timeline = { clock: null, floats: null, from: 0, to: 0 };

const valuesAt = ([start, length]) => timeline.floats.subarray(start, start + length);

// Where a step starts on the axis: local milliseconds with a calendar, else hours.
function positionOf(step) {
  const { start, shift, count, step: hours } = timeline.clock;
  if (!shift) return step * hours;
  return 1000 * (start + Math.round(step * hours * 3600) + timeline.floats[shift[0] + Math.min(step, count - 1)]);
}

const onAxis = (step) => (timeline.clock.shift ? new Date(positionOf(step)).toISOString().slice(0, 19) : positionOf(step));

function stepAt(place) {
  const { shift, count } = timeline.clock;
  const [day, time = "00:00"] = String(place).split(/[ T]/);
  const position = shift ? Date.parse(`${day}T${time.includes(":") ? time.slice(0, 12) : `${time}:00`}Z`) : place;
  let step = 0;
  while (step < count && positionOf(step + 1) <= position) step++;
  return step;
}

function setWindow(from, width) {
  const { count } = timeline.clock;
  width = Math.max(1, Math.min(width, count));
  timeline.from = Math.max(0, Math.min(from, count - width));
  timeline.to = timeline.from + width;
}

function zoom(how, spec) {
  const { count, step } = timeline.clock;
  const width = timeline.to - timeline.from;
  if (how === "all") return setWindow(0, count);
  if (how !== "peak") return setWindow(timeline.from + (how === "later" ? width : -width), width);
  const supply = new Float64Array(count);
  for (const layer of spec.layers) if (layer.sign > 0) valuesAt(layer.values).forEach((value, k) => (supply[k] += value));
  const peak = supply.reduce((best, value, k) => (value > supply[best] ? k : best), 0);
  const span = Math.max(Math.round((count * step > 336 ? 168 : 24) / step), 7);
  return setWindow(peak - (span >> 1), span);
}

// One value for each stretch between edges, and the last once more, so that it is drawn for its whole length.
function means(place, edges) {
  const values = valuesAt(place);
  const found = edges.slice(1).map((end, k) => values.subarray(edges[k], end).reduce((a, b) => a + b, 0) / (end - edges[k]));
  return [...found, found.at(-1)];
}

function periodMarks() {
  const { marks, count } = timeline.clock;
  const length = count / marks.length;
  const seen = marks.filter(({ step }) => step + length > timeline.from && step < timeline.to);
  const shown = seen.filter((_, k) => k % Math.ceil(seen.length / 12) === 0);
  return {
    shapes: (seen.length > 60 ? shown : seen).map(({ step }) => ({
      type: "line", x0: onAxis(step), x1: onAxis(step), yref: "paper", y0: 0, y1: 1, line: { color: "#5b6775", width: 1 },
    })),
    annotations: shown.map(({ step, lines }) => ({
      x: onAxis(Math.max(step, timeline.from)), xanchor: "left", yref: "paper", y: 1, yanchor: "top", align: "left",
      text: lines.map(plain).join("<br>"), showarrow: false, font: { size: 10 },
    })),
  };
}

const hourTicks = (hours) => (hours < 12 ? undefined : [3, 6, 12, 24, 48, 168].find((apart) => hours / apart <= 14));

kinds.dispatch = ({ layers, levels, price, unit, amount, height }) => {
  const { clock, from, to } = timeline;
  const size = clock.buckets.find((steps) => (to - from) / steps <= MOST_POINTS) ?? clock.buckets.at(-1);
  const first = from - (from % size);
  const edges = indices(Math.ceil((to - first) / size) + 1).map((k) => Math.min(first + k * size, clock.count));
  const x = edges.map(onAxis);
  const trace = (part, name, unit, more) => ({
    type: "scatter", mode: "lines", name: plain(part.name), legendgroup: part.name, showlegend: false, x,
    y: means(part.values, edges), line: { shape: "hv", width: 1.3, color: part.colour }, hovertemplate: hover(name, "y", unit),
    ...more,
  });

  const data = layers.map((layer, k) => {
    const y = means(layer.values, edges).map((value) => value * layer.sign);
    const line = { shape: "hv", width: 0, color: layer.colour };
    const showlegend = layers.findIndex((other) => other.name === layer.name) === k;
    return trace(layer, layer.name, unit, { y, line, showlegend, fillcolor: layer.colour, stackgroup: String(layer.sign) });
  });
  const panels = [];
  if (levels.length) panels.push([`level (${amount})`, levels, amount, " level"]);
  if (price) panels.push([`price (${price.unit})`, [price], price.unit, ""]);

  const share = 110 / (height - 80);
  const marks = periodMarks();
  const mean = size > 1 ? `; means over ${Math.round(size * clock.step)} h` : "";
  const layout = frame({
    ...marks, hovermode: "x unified", margin: { l: 78, r: 14, t: 30, b: 46 }, showlegend: true,
    yaxis: axis(`flow (${unit})`, { domain: [share * panels.length, marks.annotations.length ? 0.89 : 1], fixedrange: true }),
    xaxis: axis(clock.title + mean, {
      type: clock.shift ? "date" : "linear", range: [onAxis(from), onAxis(to)],
      dtick: clock.shift ? undefined : hourTicks((to - from) * clock.step),
      anchor: panels.length ? `y${panels.length + 1}` : "y", hoverformat: clock.shift ? "%a %Y-%m-%d %H:%M" : ",",
    }),
  });
  panels.forEach(([title, parts, unit, word], k) => {
    const low = share * (panels.length - 1 - k);
    layout[`yaxis${k + 2}`] = axis(title, { domain: [low, low + share * 0.84], fixedrange: true, rangemode: "tozero", nticks: 4 });
    data.push(...parts.map((part) => trace(part, part.name + word, unit, { yaxis: `y${k + 2}`, showlegend: part === price })));
  });
  return { data, layout };
};

function mapChoices({ layers, levels, price, unit, amount }) {
  return [
    ...[1, -1].flatMap((sign) => layers.filter((layer) => layer.sign === sign))
      .map((layer) => ({ ...layer, unit, name: `${layer.sign > 0 ? "supply from" : "use by"} ${layer.name}` })),
    ...levels.map((level) => ({ ...level, unit: amount, name: `level of ${level.name}` })),
    ...(price ? [price] : []),
  ];
}

kinds.map = (spec, element) => {
  const { grid: { rows, days, first, cells, steps }, step } = timeline.clock;
  const { name, colour, unit, values } = mapChoices(spec)[element.parentElement.querySelector("select").selectedIndex];
  const [series, from] = [valuesAt(values), valuesAt(steps)];
  const [sums, counts] = [new Float64Array(rows * days), new Uint8Array(rows * days)];
  // Where the clocks change, a cell has two steps or none.
  valuesAt(cells).forEach((cell, k) => { sums[cell] += series[from[k]]; counts[cell]++; });
  const z = indices(rows).map((row) => indices(days).map((day) => {
    const cell = day * rows + row;
    return counts[cell] ? sums[cell] / counts[cell] : null;
  }));
  const x = indices(days).map((day) => (first ? new Date(Date.parse(first) + day * 864e5).toISOString().slice(0, 10) : day + 1));
  const clockTime = (row) => new Date(Math.round(row * step * 36e5)).toISOString().slice(11, 16);
  return {
    data: [{
      type: "heatmap", x, y: indices(rows + 1).map((row) => row * step), z, hoverongaps: false,
      text: z.map((line, row) => line.map(() => clockTime(row))),
      colorscale: [[0, "#f7f8fa"], [1, colour]], hovertemplate: `%{x} %{text}<br>${hover(name, "z", unit)}`,
      colorbar: { title: { text: plain(unit), side: "right" }, thickness: 12, outlinewidth: 0, exponentformat: "none" },
    }],
    layout: frame({
      margin: { l: 78, r: 14, t: 10, b: 40 }, xaxis: axis(first ? "date" : "day", { showgrid: false, hoverformat: first ? "%a %Y-%m-%d" : "d" }),
      yaxis: axis("hour of the day (h)", { tickvals: [0, 6, 12, 18, 24], showgrid: false, zeroline: false }),
    }),
  };
};
