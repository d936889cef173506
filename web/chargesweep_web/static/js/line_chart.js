// <line-chart data-plot="…">: draws a Plot of pages/plots.py, and redraws when that changes.

import { Plot, axis, colour, isDark, plain } from "./plot.js";
import { element } from "./server.js";

class LineChart extends HTMLElement {
  static observedAttributes = ["data-plot", "data-empty"];
  #plot;
  #meaning;

  connectedCallback() {
    const container = element("div", { className: "plot" });
    this.replaceChildren(container);
    this.#plot = new Plot(container, () => this.#figure(), {
      onView: () => this.#plot.draw(), // A zoom needs other ticks.
      onClick: (point) => this.#clicked(point),
    });
  }

  disconnectedCallback() {
    this.#plot.close();
  }

  attributeChangedCallback() {
    const { title, x, y } = JSON.parse(this.dataset.plot);
    const meaning = JSON.stringify([title, x.title, x.log, y.title, y.log]);
    if (meaning !== this.#meaning) this.#plot?.forgetZoom();
    this.#meaning = meaning;
    this.#plot?.draw();
  }

  #figure() {
    const plot = JSON.parse(this.dataset.plot);
    const annotations = plot.traces.flatMap((trace) => infinities(trace, plot.x));
    const empty = !annotations.length && plot.traces.every((trace) => trace.y.every((y) => y === null));
    if (empty) {
      const middle = { xref: "paper", yref: "paper", x: 0.5, y: 0.5, showarrow: false };
      annotations.push({ ...middle, text: plain(this.dataset.empty), font: { size: 14 } });
    }
    const levels = plot.level === undefined || empty ? [] : [plot.level];
    return {
      data: [...plot.traces.map((trace) => scatter(trace, plot)), ...plot.traces.flatMap(rings)],
      layout: {
        xaxis: scaled(plot.x, plot.traces.flatMap((trace) => trace.x)),
        yaxis: {
          ...scaled(plot.y, [...levels, ...plot.traces.flatMap(({ y, low = [], high = [] }) => [y, low, high].flat())]),
          ...(empty && { showticklabels: false, showgrid: false, ticks: "" }),
        },
        annotations,
        shapes: levels.map(rule),
      },
    };
  }

  #clicked({ data, pointIndex }) {
    const link = data.customdata?.[pointIndex];
    if (!link) return;
    const trace = JSON.parse(this.dataset.plot).traces.find((each) => each.links?.includes(link));
    if (trace.steps) return location.assign(link); // It stands for one run, and not for a point.
    const title = trace.hovers[pointIndex].replaceAll("\n", " · ");
    this.dispatchEvent(new CustomEvent("markclick", { bubbles: true, detail: { link, title } }));
  }
}

const inkOf = ({ style }) => (isDark() ? style.dark_colour : style.colour);

function scaled({ title, log, limits, ticks, seconds }, values) {
  const more = { seconds };
  if (limits) more.range = log ? limits.map(Math.log10) : limits;
  else if (log) more.range = logRange(values);
  if (log) more.type = "log";
  if (ticks?.length) {
    more.tickvals = ticks.map(([place]) => place);
    more.ticktext = ticks.map(([, text]) => plain(text));
  }
  return axis(title, more);
}

/** Stated and not left to plotly, since the ticks are chosen for it. */
function logRange(values) {
  const logs = values.filter((value) => value > 0).map(Math.log10);
  const [low, high] = logs.length ? [Math.min(...logs), Math.max(...logs)] : [0, 1];
  const margin = 0.06 * (high - low) || 0.1;
  return [low - margin, high + margin];
}

function scatter(trace, plot) {
  const { style, x, y, marker_step: step = 1 } = trace;
  const ink = inkOf(trace);
  const modes = [trace.joined !== false && "lines", style.marker && "markers", trace.flags?.some(Boolean) && "text"];
  const size = ["star", "x"].includes(style.marker?.replace("-open", "")) ? 10 : 8;
  return {
    type: "scatter",
    name: plain(trace.label),
    x,
    y,
    mode: modes.filter(Boolean).join("+"),
    line: { color: ink, dash: style.dash, width: 2, shape: trace.steps ? "hv" : "linear" },
    marker: {
      color: ink,
      symbol: style.marker ?? "circle",
      size: step > 1 || trace.steps ? x.map((_, index) => (index % step || trace.hovers[index] === "" ? 0 : size)) : size,
      opacity: 1,
      line: { width: style.marker?.endsWith("-open") ? 1.6 : 0 },
    },
    error_x: bars(x, trace.left, trace.right, plot.x.log, ink, step),
    error_y: bars(y, trace.low, trace.high, plot.y.log, ink, step),
    text: trace.flags,
    textposition: "top right",
    textfont: { color: ink, size: 14, weight: "bold" },
    hovertext: trace.hovers?.map(plain),
    hoverinfo: trace.steps ? trace.hovers.map((text) => (text ? "text" : "none")) : "text",
    hoverlabel: { bordercolor: ink },
    customdata: trace.links,
  };
}

function rings(trace) {
  if (!trace.ringed?.length) return [];
  const [x, y] = [trace.x, trace.y].map((values) => trace.ringed.map((index) => values[index]));
  const marker = { color: inkOf(trace), symbol: "circle-open", size: 18, line: { width: 1.5 } };
  return { type: "scatter", name: plain(`${trace.label}: lost deployments`), x, y, mode: "markers", marker, hoverinfo: "skip" };
}

function bars(centres, lows, highs, log, ink, step) {
  if (!lows) return { visible: false };
  const gap = (from, to) => (from === null || to === null ? null : to - from);
  // A mean's interval can reach below zero, which a logarithmic axis has no place for.
  const lowest = (low, centre) => (log && low !== null && low <= 0 ? centre / 10 : low);
  return {
    array: centres.map((centre, index) => gap(centre, highs[index])),
    arrayminus: centres.map((centre, index) => gap(lowest(lows[index], centre), centre)),
    symmetric: false,
    color: ink,
    thickness: step > 1 ? 0.6 : 1.2,
    width: step > 1 ? 0 : 3,
  };
}

function infinities(trace, scale) {
  return (trace.infinite ?? []).map((x) => ({
    x: scale.log ? Math.log10(x) : x,
    yref: "paper",
    y: 1,
    text: "∞",
    showarrow: false,
    font: { color: inkOf(trace), size: 18 },
    hovertext: plain(`${trace.label}\nnever full, or not solved`),
  }));
}

function rule(level) {
  const line = { color: colour("edge"), width: 1.5 };
  return { type: "line", layer: "below", xref: "paper", x0: 0, x1: 1, y0: level, y1: level, line };
}

customElements.define("line-chart", LineChart);
