// A sweep's buttons, menus and dialogs, and the rules between the controls of its view.

import { refresh, stop } from "./live.js";
import { Failure, clear, element, parsed, report, request } from "./server.js";

const api = document.getElementById("sweep").dataset.api;

async function act(action) {
  try {
    await request(`${api}/${action}`, { method: "POST" });
    clear("action");
  } catch (error) {
    report("action", error);
  }
  refresh();
}

async function save(form) {
  const { name, notes, tags, priority } = Object.fromEntries(new FormData(form));
  const lines = tags.split("\n").map((tag) => tag.trim());
  await request(api, {
    method: "PATCH",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ name, notes, tags: lines.filter(Boolean), priority: Number(priority) }),
  });
  form.closest("dialog").close();
}

async function drop(form) {
  await request(`${api}/drop-schedules`, { method: "POST" });
  form.closest("dialog").close();
}

async function remove() {
  stop();
  await request(api, { method: "DELETE" });
  location.assign(`${document.documentElement.dataset.root}/`);
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  const send = { "edit-form": save, "drop-form": drop, "delete-form": remove }[form.id];
  if (!send) return;
  event.preventDefault();
  const shown = form.querySelector("form-problem");
  shown.replaceChildren();
  try {
    await send(form);
    if (send === remove) return;
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    shown.textContent = error.message;
  }
  refresh();
});

document.addEventListener("click", ({ target }) => {
  const { action, opens, closes } = target.closest("button")?.dataset ?? {};
  if (action) act(action);
  if (opens) {
    const dialog = document.getElementById(opens);
    dialog.querySelector("form").reset();
    dialog.querySelector("form-problem").replaceChildren();
    dialog.showModal();
  }
  if (closes !== undefined) target.closest("dialog").close();
  for (const menu of document.querySelectorAll(".menu[open]")) {
    if (!menu.contains(target) || target.closest("a")) menu.open = false;
  }
});

document.addEventListener("keydown", ({ key, target }) => {
  const menu = target.closest(".menu[open]");
  if (key !== "Escape" || !menu) return;
  menu.open = false;
  menu.querySelector("summary").focus();
});

// A click on a chart's mark lists its runs over the page, so that the charts keep their zoom.
document.addEventListener("markclick", async ({ target, detail: { link, title } }) => {
  const dialog = document.getElementById("point");
  const list = dialog.querySelector("point-runs");
  const heading = element("p", { textContent: title });
  list.replaceChildren(heading, "Loading…");
  dialog.showModal();
  try {
    const runs = parsed((await request(link)).text).getElementById("runs");
    for (const each of runs.querySelectorAll("[data-live]")) delete each.dataset.live;
    const spread = runs.querySelector("#distribution");
    const metric = target.id.startsWith("runtime") ? "runtime_s" : document.forms.view.elements.metric.value;
    if (spread) spread.href += `&metric=${encodeURIComponent(metric)}`;
    const whole = element("a", { href: link, textContent: "Open in the table of runs" });
    list.replaceChildren(heading, runs, whole);
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    list.replaceChildren(heading, element("p", { className: "problem", textContent: error.message }));
  }
});

/** A distribution holds every axis, and a heat map can do without neither of its two. */
function freeAxes(query, needsBoth) {
  const lacking = ["x", "facet"].filter((name) => !query.has(name) || (needsBoth && query.get(name) === "none"));
  for (const key of lacking.length ? [...query.keys()] : []) {
    if (lacking.includes(key) || key.startsWith("at.")) query.delete(key);
  }
}

// No use of the controls may lead to a view that cannot be drawn, or to a cluttered address.
document.addEventListener("query", ({ target: form, detail: { query, field } }) => {
  if (form.id !== "view") return;
  const other = { x: "facet", facet: "x" }[field?.name];
  if (other && field.value !== "none" && query.get(other) === field.value) {
    const before = field.querySelector("[selected]").value;
    query.set(other, before === field.value ? "none" : before);
  }
  if (field?.name === "chart" && field.value !== "ecdf") freeAxes(query, field.value !== "curves");
  if (query.get("chart") === "ecdf") for (const name of ["x", "facet"]) query.delete(name);
  const offered = form.querySelectorAll("[name=algorithm]").length;
  if (field?.name === "overlay" || query.getAll("algorithm").length === offered) {
    query.delete("algorithm");
  }
  if (field?.name === "overlay" && field.checked === false) {
    query.delete("baseline");
    const own = JSON.parse(form.dataset.axes).map((name) => `at.${name}`);
    for (const key of [...query.keys()]) {
      if (key.startsWith("at.") && !own.includes(key)) query.delete(key);
    }
  }
  // What only the other tab has a control for is carried along.
  const present = new URLSearchParams(location.search);
  for (const name of ["log_x", "log_y", "log_runtime", "baseline"]) {
    const stale = name === "baseline" && field?.name === "overlay";
    if (!form.elements[name] && present.has(name) && !stale) query.set(name, present.get(name));
  }
  // The bound is drawn over a share and not under the periods, until it is chosen.
  const floor = field?.name === "floor" ? String(field.checked) : present.get("floor");
  if (floor === null || (floor === "false" && query.get("metric") === "periods")) query.delete("floor");
  else query.set("floor", floor);
  // The statistic follows the metric until it is chosen.
  const { centre } = form.elements;
  if (!centre || (field !== centre && centre.selectedOptions[0].defaultSelected)) {
    if (present.has("centre") && !document.getElementById("problem")) query.set("centre", present.get("centre"));
    else query.delete("centre");
  }
  if (form.elements.log_runtime?.checked === false) query.set("log_runtime", "false");
  for (const [name, usual] of Object.entries({ chart: "curves", metric: form.dataset.mainMetric, log_runtime: "true" })) {
    query.delete(name, usual);
  }
});
