// <site-map data-site="…">: the uploaded points, to check before submitting.

import { ON, indices, mapAxes, markSize, marks, nameOf, outlines, person, rings } from "./nodes.js";
import { Plot, colour } from "./plot.js";
import { element } from "./server.js";

class SiteMap extends HTMLElement {
  static observedAttributes = ["data-site"];
  #plot;

  connectedCallback() {
    const container = element("div", { className: "plot" });
    this.replaceChildren(container);
    this.#plot = new Plot(container, () => figure(JSON.parse(this.dataset.site)));
  }

  disconnectedCallback() {
    this.#plot.close();
  }

  attributeChangedCallback() {
    this.#plot?.forgetZoom();
    this.#plot?.draw();
  }
}

function figure(site) {
  const { chargers, sensors, people } = site;
  const xs = [...chargers.points, ...sensors.points].map(([x]) => x);
  const beyond = new Set(site.out_of_reach);
  const size = markSize(sensors.points.length, 8);
  const square = { symbol: "square", size: markSize(chargers.points.length, 11), color: ON, line: { color: "#000", width: 1 } };
  return {
    data: [
      ...outlines(site, Math.max(0.07 * (Math.max(...xs) - Math.min(...xs)), 0.3)),
      marks("sensors", sensors, indices(sensors), { size, color: colour("accent") }, (index) =>
        nameOf("sensor", sensors, index) + (beyond.has(index) ? "\nout of reach" : ""),
      ),
      ...rings(site, size),
      marks("chargers", chargers, indices(chargers), square, (index) => nameOf("charger", chargers, index)),
      marks("people", people, indices(people), person(11), (index) => nameOf("person", people, index)),
    ],
    layout: mapAxes(),
  };
}

customElements.define("site-map", SiteMap);
