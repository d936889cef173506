// plotly labels every minor tick of a logarithmic axis, even where the labels overprint, and lets
// a long title run off the chart. So both are fitted here, as are the ticks of times.

/** Each decade's ticks, densest first. */
const MULTIPLES = [[1, 1.5, 2, 3, 5, 7], [1, 2, 5], [1, 3], [1]];
const UNITS = [[1, "s"], [1e-3, "ms"], [1e-6, "µs"], [1e-9, "ns"]];
const FRAME_PX = { xaxis: 80, yaxis: 70 };
const LETTER_PX = 7.5;
const LINE_PX = 22;

export function fitAxes(layout) {
  for (const [name, size] of [["xaxis", layout.width], ["yaxis", layout.height]]) {
    const axis = layout[name];
    const length = size - FRAME_PX[name];
    axis.title.text = wrapped(axis.title.text, length / LETTER_PX);
    if (zoomedPastTicks(axis)) axis.tickvals = axis.ticktext = undefined;
    if (!(axis.type === "log" || axis.seconds) || !axis.range || axis.tickvals) continue;
    const room = (texts) => (name === "xaxis" ? LETTER_PX * (1 + Math.max(...texts.map(letters))) : LINE_PX);
    Object.assign(axis, ticksOf(axis, length, room));
  }
}

/** A numeric axis has a tick at each of the sweep's values, and a zoom can leave none in view. */
function zoomedPastTicks({ type, range, tickvals, ticktext }) {
  if (!range || !(tickvals?.length > 1) || tickvals.some((value, index) => value !== Number(ticktext[index]))) return false;
  const places = type === "log" ? tickvals.map(Math.log10) : tickvals;
  return places.filter((place) => place >= range[0] && place <= range[1]).length < 2;
}

function ticksOf({ type, range, seconds }, length, room) {
  const [low, high] = [Math.min(...range), Math.max(...range)];
  const log = type === "log";
  const place = log ? Math.log10 : (value) => value;
  const text = seconds ? time : low >= -5 && high < 6 ? decimal : power;
  const fits = (values) => {
    const least = (room(values.map(text)) * (log ? 1 : 1.5) * (high - low)) / length;
    return values.slice(1).every((value, index) => place(value) - place(values[index]) >= least);
  };
  const inside = (value) => value >= 0 && place(value) >= low && place(value) <= high;
  const offers = !log ? evenly(low, high) : high - low < 0.7 ? evenly(10 ** low, 10 ** high) : byDecades(low, high);
  for (const values of offers) {
    const tickvals = values.filter(inside);
    if (fits(tickvals)) return { tickvals, ticktext: tickvals.map(text) };
  }
}

function* byDecades(low, high) {
  const decades = counting(Math.floor(low), Math.ceil(high));
  for (const multiples of MULTIPLES) {
    yield decades.flatMap((decade) => multiples.map((multiple) => multiple * 10 ** decade));
  }
  for (const stride of counting(2, decades.length)) {
    yield decades.filter((decade) => decade % stride === 0).map((decade) => 10 ** decade);
  }
}

function* evenly(low, high) {
  const unit = 10 ** Math.floor(Math.log10((high - low) / 6));
  for (const step of [1, 2, 5, 10, 20, 50].map((multiple) => multiple * unit)) {
    yield counting(Math.ceil(low / step), Math.floor(high / step)).map((count) => count * step);
  }
}

const counting = (first, last) => Array.from({ length: last - first + 1 }, (_, index) => first + index);
const letters = (text) => text.replace(/<.*?>/g, "").length;
const decimal = (value) => value.toLocaleString("en", { maximumSignificantDigits: 12 });

function time(seconds) {
  const [size, unit] = UNITS.find(([size]) => seconds >= size * (1 - 1e-12)) ?? UNITS.at(-1);
  return seconds ? `${decimal(seconds / size)} ${unit}` : "0";
}

function power(value) {
  const [multiple, exponent] = value.toExponential(11).split("e").map(Number);
  return `${multiple === 1 ? "" : `${multiple}×`}10<sup>${exponent}</sup>`;
}

function wrapped(text, most) {
  const cut = text.length > most ? text.indexOf(" ", text.length / 2) : -1;
  return cut < 0 ? text : `${text.slice(0, cut)}<br>${text.slice(cut + 1)}`;
}
