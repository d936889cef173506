// Chargers and sensors as plotly traces, for the form's map and a run's.

import { axis, plain } from "./plot.js";

export const ON = "#ff8c42";
export const OFF = "#9a9a9a";

export const mapAxes = (more) => ({
  xaxis: axis("x (m)", more),
  yaxis: axis("y (m)", { scaleanchor: "x", ...more }),
});

/** Smaller marks for a crowd. */
export const markSize = (count, most) => Math.max(3, Math.min(most, 120 / Math.sqrt(count)));

export const indices = (places) => places.points.map((_, index) => index);

export function nameOf(noun, places, index) {
  const where = places.points[index].map((metres) => Number(metres.toFixed(2))).join(", ");
  return `${noun} ${places.ids?.[index] ?? index} at (${where})`;
}

/** A mark for each of the `chosen` indices. Without `hover` they ignore the pointer. */
export function marks(name, places, chosen, marker, hover) {
  return {
    type: "scatter",
    mode: "markers",
    name,
    x: chosen.map((index) => places.points[index][0]),
    y: chosen.map((index) => places.points[index][1]),
    marker: { opacity: 1, ...marker },
    hoverinfo: hover ? "text" : "skip",
    hovertext: hover && chosen.map((index) => plain(hover(index))),
  };
}

/** Rings round the sensors that are hard or impossible to charge. */
export function rings(site, size) {
  const ring = (symbol, color) => ({ symbol, color, size: size + 8, line: { width: 2 } });
  return [
    marks("out of reach", site.sensors, site.out_of_reach, ring("circle-open", "#ff3b30")),
    marks("uncovered", site.sensors, site.uncovered, ring("diamond-open", "#c98a00")),
  ];
}
