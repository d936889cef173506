// <energy-chart>: each sensor's energy through the periods, with a line at the map's period.

import { Plot, axis, colour, plain } from "./plot.js";
import { json, report } from "./server.js";

class EnergyChart extends HTMLElement {
  #plot;
  #timeline;
  #period = 1;
  #follow = ({ detail }) => {
    this.#period = detail;
    this.#plot.draw();
  };

  async connectedCallback() {
    this.#plot = new Plot(this.querySelector(".plot"), () => this.#timeline && this.#figure());
    document.addEventListener("period", this.#follow);
    try {
      this.#timeline = await json(this.dataset.url);
    } catch (error) {
      return report("timeline", error);
    }
    const { last, lines, sensors } = this.#timeline;
    const choice = lines.length < sensors ? ` ${lines.length} of the ${sensors} sensors are drawn.` : "";
    const end = last.full_at === null ? "is still short at the end" : `finished last, in period ${last.full_at}`;
    this.querySelector(".last").textContent = `Sensor ${last.name} (the thick line) ${end}.${choice}`;
    this.#plot.draw();
  }

  disconnectedCallback() {
    document.removeEventListener("period", this.#follow);
    this.#plot.close();
  }

  #figure() {
    const { periods, lines, last } = this.#timeline;
    const data = lines.map(({ sensor, name, energy_mj: energy }) => ({
      type: "scatter",
      mode: "lines",
      x: periods,
      y: energy,
      opacity: sensor === last.sensor ? 1 : 0.45,
      line: sensor === last.sensor ? { color: colour("accent"), width: 3 } : { color: colour("edge"), width: 1 },
      hoverinfo: "text",
      hovertext: periods.map((period, index) =>
        plain(`sensor ${name}\n${energy[index].toPrecision(3)} mJ after period ${period}`),
      ),
    }));
    const now = { type: "line", yref: "paper", y0: 0, y1: 1, x0: this.#period, x1: this.#period };
    return {
      data,
      layout: {
        xaxis: axis("Period", periods.at(-1) <= 10 ? { dtick: 1 } : {}),
        yaxis: axis("Energy (mJ)", { rangemode: "tozero" }),
        shapes: [{ ...now, line: { color: colour("text"), width: 1, dash: "dot" } }],
      },
    };
  }
}

customElements.define("energy-chart", EnergyChart);
