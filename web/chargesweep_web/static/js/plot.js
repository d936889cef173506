// What every chart shares: the page's colours, escaped text, and a zoom that outlasts updates.

import { fitAxes } from "./ticks.js";

const Plotly = window.Plotly;
const ENTITIES = { "&": "&amp;", "<": "&lt;", ">": "&gt;", "\n": "<br>" };
const AXES = ["xaxis", "yaxis"];
const DOUBLE_CLICK_MS = 300;

/** plotly reads tags and entities in every text, so all text goes through here. */
export const plain = (text) => String(text).replace(/[&<>\n]/g, (character) => ENTITIES[character]);

export const isDark = () => document.documentElement.dataset.theme === "dark";

export const colour = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

export function axis(title, more = {}) {
  return {
    title: { text: plain(title), standoff: 8 },
    type: "linear",
    automargin: true,
    zeroline: false,
    showline: true,
    ticks: "outside",
    ticklen: 4,
    exponentformat: "power",
    gridcolor: colour("line"),
    linecolor: colour("edge"),
    tickcolor: colour("edge"),
    ...more,
  };
}

export class Plot {
  #zoom = {};
  #listening = false;
  #watcher = new ResizeObserver(() => this.#resized());
  #size;

  /** `figure()` gives `{ data, layout }`, or nothing yet. `onView` hears of each zoom or resize. */
  constructor(container, figure, { onView = () => {}, onClick = () => {} } = {}) {
    Object.assign(this, { container, figure, onView, onClick });
    this.draw = this.draw.bind(this);
    addEventListener("themechange", this.draw);
    this.#watcher.observe(container);
  }

  close() {
    removeEventListener("themechange", this.draw);
    this.#watcher.disconnect();
    Plotly.purge(this.container);
  }

  forgetZoom() {
    this.#zoom = {};
  }

  /** What the axes show now: left, right, bottom and top. */
  get view() {
    return AXES.flatMap((name) => this.container.layout[name].range);
  }

  async draw() {
    const { clientWidth: width, clientHeight: height } = this.container;
    const figure = width && this.figure();
    if (!figure) return;
    this.#size = `${width} ${height}`;
    const layout = { ...this.#frame(), width, height, ...figure.layout };
    for (const [name, range] of Object.entries(this.#zoom)) {
      layout[name] = { ...layout[name], range: [...range], autorange: false };
    }
    fitAxes(layout);
    await Plotly.react(this.container, figure.data, layout, this.#config);
    if (!this.#listening) this.#listen();
  }

  #frame() {
    const family = getComputedStyle(document.body).fontFamily;
    // A drag on a touch screen scrolls the page, until the reader picks a tool.
    const usual = matchMedia("(pointer: coarse)").matches ? false : "zoom";
    return {
      font: { family, size: 12, color: colour("muted") },
      paper_bgcolor: "rgba(0,0,0,0)",
      plot_bgcolor: "rgba(0,0,0,0)",
      margin: { l: 52, r: 12, t: 26, b: 44 },
      showlegend: false,
      hovermode: "closest",
      dragmode: this.container.layout?.dragmode ?? usual,
      hoverlabel: { align: "left", bgcolor: colour("surface"), font: { family, color: colour("text") } },
      modebar: { bgcolor: "rgba(0,0,0,0)", color: colour("edge"), activecolor: colour("accent") },
    };
  }

  // The buttons are listed, so that none that sends a chart elsewhere can appear.
  #config = {
    displaylogo: false,
    displayModeBar: true,
    doubleClick: false,
    doubleClickDelay: DOUBLE_CLICK_MS,
    showTips: false,
    showAxisRangeEntryBoxes: false,
    modeBarButtons: [
      [
        "zoom2d",
        "pan2d",
        "zoomIn2d",
        "zoomOut2d",
        { name: "reset", title: "Reset zoom", icon: Plotly.Icons.home, click: () => this.#reset() },
      ],
    ],
  };

  #listen() {
    this.#listening = true;
    // A double-click resets the zoom, and must not also open the mark that it happens to hit.
    let click;
    this.container.on("plotly_click", ({ points: [point], event }) => {
      clearTimeout(click);
      if (!(event?.detail > 1)) click = setTimeout(() => this.onClick(point), DOUBLE_CLICK_MS);
    });
    this.container.on("plotly_doubleclick", () => {
      clearTimeout(click);
      this.#reset();
    });
    this.container.on("plotly_relayout", (changes) => {
      const keys = Object.keys(changes);
      const moved = AXES.filter((name) => keys.some((key) => key.startsWith(`${name}.range`)));
      for (const name of moved) this.#zoom[name] = [...this.container.layout[name].range];
      if (moved.length) this.onView();
    });
  }

  async #reset() {
    this.forgetZoom();
    await this.draw();
    this.onView();
  }

  async #resized() {
    const { clientWidth: width, clientHeight: height } = this.container;
    if (!width || this.#size === `${width} ${height}`) return;
    await this.draw();
    this.onView();
  }
}
