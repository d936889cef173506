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

/** The room's walls, and a wedge `reach` metres long for each charger's beam. */
export function outlines({ chargers, scenery }, reach) {
  const line = (name, points, color, width) => ({
    type: "scatter",
    mode: "lines",
    name,
    hoverinfo: "skip",
    x: points.map(([x]) => x),
    y: points.map(([, y]) => y),
    line: { color, width },
  });
  const beams = scenery.azimuths_deg.flatMap((aim, index) => {
    const [x, y] = chargers.points[index];
    const arc = Array.from({ length: 13 }, (_, step) => {
      const angle = ((aim + (step / 12 - 0.5) * scenery.beamwidth_deg) * Math.PI) / 180;
      return [x + reach * Math.cos(angle), y + reach * Math.sin(angle)];
    });
    return [[x, y], ...arc, [x, y], [null, null]];
  });
  const [east, north] = scenery.room_m ?? [];
  const walls = east ? [[0, 0], [east, 0], [east, north], [0, north], [0, 0]] : [];
  return [line("walls", walls, "#a8a8a8", 3), line("beams", beams, ON, 1.5)].filter(({ x }) => x.length);
}

export const person = (size) => ({ symbol: "triangle-up", size, color: "#ff6fb5", line: { color: "#000", width: 1 } });
