// <field-map>: the site over its received power. Each period and each zoom asks for a new field.
// A given channel has no field, so its nodes stand alone; with no positions, sensors are bars.

import { OFF, ON, indices, mapAxes, markSize, marks, nameOf, outlines, person, rings } from "./nodes.js";
import { Plot, axis, colour, plain } from "./plot.js";
import { clear, json, report } from "./server.js";

const MOST_PIXELS = 640;
const FRAME_MS = 700;
const MOST_FRAMES = 60;
const HAND_PX = 17;
const BEAM_PX = 40;
const GROUND = "#55627a";

class FieldMap extends HTMLElement {
  #plot;
  #site;
  #slider;
  #field;
  /** Metres to a pixel, and the box, for which the field was computed. */
  #scale;
  #box;
  #loading = false;
  #outdated = false;
  #player;

  connectedCallback() {
    this.#site = JSON.parse(this.dataset.site);
    this.#slider = this.querySelector("input");
    this.#plot = new Plot(this.querySelector(".plot"), () => this.#figure(), {
      onView: () => this.#load(),
    });
    this.#slider?.addEventListener("input", () => {
      this.#pause();
      this.#load();
    });
    this.querySelector(".play")?.addEventListener("click", () =>
      this.#player ? this.#pause() : this.#play(),
    );
  }

  disconnectedCallback() {
    clearInterval(this.#player);
    this.#plot.close();
  }

  #play() {
    const slider = this.#slider;
    const last = Number(slider.max);
    const advance = () => {
      if (this.#loading) return;
      const stride = Math.ceil(last / MOST_FRAMES);
      slider.value = slider.valueAsNumber < last ? slider.valueAsNumber + stride : 1;
      if (slider.valueAsNumber === last) this.#pause();
      this.#load();
    };
    this.querySelector(".play").textContent = "Pause";
    this.#player = setInterval(advance, FRAME_MS);
    advance();
  }

  #pause() {
    this.#player = clearInterval(this.#player);
    this.querySelector(".play").textContent = "Play";
  }

  /** One request at a time, always for the latest wish: a dragged slider never queues work up. */
  async #load() {
    this.#outdated = true;
    if (this.#loading) return;
    this.#loading = true;
    this.querySelector(".plot").ariaBusy = "true";
    try {
      while (this.#outdated && this.isConnected) {
        this.#outdated = false;
        await this.#fetchField();
      }
      clear("field");
    } catch (error) {
      if (this.#player) this.#pause();
      report("field", error);
    } finally {
      this.#loading = false;
      this.querySelector(".plot").ariaBusy = "false";
    }
  }

  async #fetchField() {
    const box = this.#plot.view;
    const [left, right, bottom, top] = [box.slice(0, 2), box.slice(2)].flatMap((ends) =>
      ends.sort((first, second) => first - second),
    );
    const area = this.querySelector(".nsewdrag").getBoundingClientRect();
    // No finer than the screen: the browser's shrinking would bring the aliasing back.
    const share = Math.min(1, MOST_PIXELS / Math.max(area.width, area.height));
    const [width, height] = [area.width, area.height].map((px) => Math.max(1, Math.floor(px * share)));
    const query = new URLSearchParams({ left, right, bottom, top, width, height });
    if (this.#slider) query.set("period", this.#slider.value);
    const field = await json(`${this.dataset.url}?${query}`);
    if (!this.isConnected) return;
    this.#field = field;
    this.#box = { left, right, bottom, top };
    this.#scale = (right - left) / area.width;
    await this.#plot.draw();
    this.#describe();
  }

  #describe() {
    const { moment, note } = this.#field;
    let text = "There is no schedule, so this shows every charger on at phase 0.";
    if (moment) {
      const { period, phases, fill, full } = moment;
      const on = phases.filter((phase) => phase !== null).length;
      const when = period ? `Period ${period} of ${this.#slider.max}` : "At the start";
      text = `${when}: ${on} of ${phases.length} chargers on; ${full} of ${fill.length} sensors full${period ? " at its end" : ""}.`;
      if (moment.exposure_w_m2.length) text += ` Highest exposure: ${this.#exposure(Math.max(...moment.exposure_w_m2))}.`;
      this.#slider?.setAttribute("aria-valuetext", text);
      this.dispatchEvent(new CustomEvent("period", { bubbles: true, detail: period }));
    }
    const { chargers } = this.#site;
    const all = moment?.phases.map((_, index) => index) ?? indices(chargers);
    this.querySelector(".moment").textContent = text;
    this.querySelector(".note").textContent = note;
    this.querySelector(".phases").textContent = all
      .map((index) => `${chargers.ids?.[index] ?? index}: ${this.#setting(index)}`)
      .join("; ");
  }

  #phase(index) {
    return this.#field.moment ? this.#field.moment.phases[index] : 0;
  }

  #setting(index) {
    const phase = this.#phase(index);
    const level = this.#field.moment?.levels?.[index] ?? 1;
    return phase === null ? "off" : `${phase.toFixed(2)} rad${level < 1 ? ` at ${percent(level)} of its power` : ""}`;
  }

  #exposure(value) {
    const limit = this.#site.scenery.exposure_limit_w_m2;
    return `${Number(value.toPrecision(3))} W/m²${limit ? `, ${percent(value / limit)} of the limit` : ""}`;
  }

  #bars() {
    const { ids } = this.#site.sensors;
    const fill = this.#field?.moment?.fill ?? [];
    const names = fill.map((_, index) => plain(String(ids?.[index] ?? index)));
    const x = fill.map((_, index) => index);
    const ticks = ids && fill.length <= 60 ? { tickvals: x, ticktext: names } : { tickformat: "d" };
    const bars = {
      type: "bar",
      name: "sensors",
      x,
      y: fill.map((share) => 100 * share),
      marker: { color: colour("accent") },
      hoverinfo: "text",
      hovertext: names.map((name, index) => `sensor ${name}: ${fullness(fill[index])}`),
    };
    const xaxis = axis("Sensor", { showgrid: false, ...ticks });
    return { data: [bars], layout: { xaxis, yaxis: axis("Charge (%)", { range: [0, 100] }) } };
  }

  #figure() {
    if (!this.#site.box) return this.#bars();
    const [left, right, bottom, top] = this.#site.box;
    const layout = mapAxes({ showgrid: false });
    layout.xaxis.range = [left, right];
    layout.yaxis.range = [bottom, top];
    // Fixed margins, so that the box for which a field was asked is the box that shows it.
    layout.xaxis.automargin = layout.yaxis.automargin = false;
    layout.margin = { l: 52, r: 66, t: 26, b: 44, autoexpand: false };
    const { has_field: hasField } = this.#site.scenery;
    if (!hasField) layout.plot_bgcolor = GROUND;
    if (!this.#field) return { data: [], layout };
    const ground = [...(hasField ? [this.#heat()] : []), ...outlines(this.#site, BEAM_PX * this.#scale)];
    return { data: [...ground, ...this.#sensors(), ...this.#chargers(), ...this.#people()], layout };
  }

  #people() {
    const { people, scenery } = this.#site;
    if (!people.points.length) return [];
    const exposures = this.#field.moment?.exposure_w_m2;
    const shown = this.#visible(people);
    const hover = (index) => nameOf("person", people, index) + (exposures ? `\n${this.#exposure(exposures[index])}` : "");
    const trace = marks("people", people, shown, person(markSize(shown.length, this.#largestMark + 2)), hover);
    if (!exposures || !scenery.exposure_limit_w_m2 || shown.length > 60) return [trace];
    const text = shown.map((index) => percent(exposures[index] / scenery.exposure_limit_w_m2));
    const textfont = { color: "#fff", size: 11, shadow: "0 0 2px #000, 0 0 3px #000" };
    return [{ ...trace, mode: "markers+text", text, textposition: "top center", textfont }];
  }

  #heat() {
    const { x, y, dbm } = this.#field;
    const [zmin, zmax] = this.#site.colour_range_dbm;
    return {
      type: "heatmap",
      name: "field",
      x,
      y,
      z: dbm,
      zmin,
      zmax,
      zsmooth: "fast",
      colorscale: "Viridis",
      colorbar: { title: { text: "Received power (dBm)", side: "right" }, thickness: 10, xpad: 2, outlinewidth: 0 },
      hovertemplate: "%{z:.1f} dBm at (%{x:.2f}, %{y:.2f})<extra></extra>",
    };
  }

  #visible(places) {
    const { left, right, bottom, top } = this.#box;
    return indices(places).filter((index) => {
      const [x, y] = places.points[index];
      return x >= left && x <= right && y >= bottom && y <= top;
    });
  }

  get #largestMark() {
    return Math.min(12, this.clientWidth / 45);
  }

  #sensors() {
    const { sensors } = this.#site;
    const fill = this.#field.moment?.fill;
    const shown = this.#visible(sensors);
    const size = markSize(shown.length, this.#largestMark);
    const hover = (index) => nameOf("sensor", sensors, index) + (fill ? `\n${fullness(fill[index])}` : "");
    const filled = fill ? shown.filter((index) => fill[index] > 0) : [];
    const areas = filled.map((index) => size * Math.sqrt(fill[index]));
    return [
      marks("sensors", sensors, shown, { size, color: "#000", line: { color: "#fff", width: size / 12 } }, hover),
      marks("fill", sensors, filled, { size: areas, color: "#fff", line: { width: 0 } }),
      ...rings(this.#site, size),
    ];
  }

  #chargers() {
    const { chargers } = this.#site;
    const shown = this.#visible(chargers);
    const size = markSize(shown.length, this.#largestMark + 1);
    const on = shown.filter((index) => this.#phase(index) !== null);
    const length = ((HAND_PX * size) / 13) * this.#scale;
    const ends = (side, turn) =>
      on.flatMap((index) => {
        const start = chargers.points[index][side];
        return [start, start + length * turn(this.#phase(index)), null];
      });
    const square = {
      symbol: "square",
      size,
      color: shown.map((index) => (this.#phase(index) === null ? OFF : ON)),
      line: { color: "#000", width: 1 },
    };
    const hover = (index) => `${nameOf("charger", chargers, index)}\n${this.#setting(index)}`;
    const hands = { x: ends(0, Math.cos), y: ends(1, Math.sin), line: { color: "#000", width: size / 5 } };
    return [
      marks("chargers", chargers, shown, square, hover),
      { type: "scatter", mode: "lines", name: "phases", hoverinfo: "skip", ...hands },
    ];
  }
}

const percent = (share) => `${Math.round(100 * share)}%`;
const fullness = (share) => (share === 1 ? "full" : `${Math.floor(100 * share)}% full`);

customElements.define("field-map", FieldMap);
