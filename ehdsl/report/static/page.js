"use strict";
// Draws each chart when it comes near the screen, and all that are on show before printing.

const { charts, clock } = JSON.parse(document.getElementById("data").textContent);
const elements = [...document.querySelectorAll(".chart")];
const near = new Set();
const fresh = new Set();
const specOf = (element) => charts[element.dataset.chart];

function draw(element) {
  if (fresh.has(element) || element.closest("details:not([open])")) return;
  fresh.add(element);
  const spec = specOf(element);
  const isNew = !element.data;
  const { data, layout } = kinds[spec.kind](spec, element);
  const doubleClick = spec.kind === "dispatch" ? false : "autosize";
  const config = { displaylogo: false, showTips: false, doubleClick, modeBarButtons: [["toImage"]] };
  Plotly.react(element, data, { ...layout, width: element.clientWidth, height: spec.height }, config);
  if (isNew && spec.kind === "dispatch") followZoom(element);
}

function redraw(kind) {
  for (const element of elements) if (!kind || specOf(element).kind === kind) fresh.delete(element);
  near.forEach(draw);
}

function followZoom(element) {
  element.on("plotly_relayout", (change) => {
    if (!Object.keys(change).some((key) => key.startsWith("xaxis.range"))) return;
    const [from, to] = element.layout.xaxis.range.map(stepAt);
    setWindow(from, to + 1 - from);
    redraw("dispatch");
  });
  element.on("plotly_doubleclick", () => {
    zoom("all");
    redraw("dispatch");
  });
}

function addControls(element) {
  const figure = element.parentElement;
  for (const button of figure.querySelectorAll("button")) {
    button.addEventListener("click", () => {
      zoom(button.dataset.zoom, specOf(element));
      redraw("dispatch");
    });
  }
  const select = figure.querySelector("select");
  select?.append(...mapChoices(specOf(element)).map(({ name }) => new Option(name)));
  select?.addEventListener("change", () => {
    fresh.delete(element);
    draw(element);
  });
}

async function unpacked() {
  const letters = atob(document.getElementById("arrays").textContent);
  const bytes = new Uint8Array(letters.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = letters.charCodeAt(k);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  return new Float32Array(await new Response(stream).arrayBuffer());
}

async function start() {
  if (clock) Object.assign(timeline, { clock, floats: await unpacked(), to: clock.count });
  const watcher = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) near[isIntersecting ? "add" : "delete"](target);
    near.forEach(draw);
  }, { rootMargin: "300px" });
  for (const element of elements) {
    addControls(element);
    watcher.observe(element);
  }
  document.addEventListener("toggle", () => near.forEach(draw), true);

  let resizing;
  addEventListener("resize", () => {
    clearTimeout(resizing);
    resizing = setTimeout(() => redraw(), 150);
  });
  addEventListener("beforeprint", () => {
    document.body.classList.add("printing");
    fresh.clear();
    elements.forEach(draw);
  });
  addEventListener("afterprint", () => {
    document.body.classList.remove("printing");
    redraw();
  });
  document.body.dataset.ready = "true";
}

start();
