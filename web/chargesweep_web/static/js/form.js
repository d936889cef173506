// The form for a new sweep. Each edit posts it, and the server's answer updates it in place.

import { changedField, morph, resetFields } from "./morph.js";
import { Failure, clear, element, parsed, report, request } from "./server.js";

const TYPING_MS = 250;

const form = document.getElementById("editor");
const limitBytes = Number(form.dataset.limitBytes);
/** Requests go one after the other, each with the form as the last one left it. */
let turn = Promise.resolve();
let edits = 0;
let typing;
let submitted = false;

function send(command = "") {
  turn = turn.then(() => post(command)).catch((error) => report("form", error)).catch(reportError);
}

async function post(command) {
  if (submitted) return;
  const sent = edits;
  const body = contents(command);
  const { text, headers } = await request(location.href, { method: "POST", body });
  clear("form");
  if (headers.has("Location")) {
    submitted = true;
    return location.assign(headers.get("Location"));
  }
  if (!command && sent !== edits) return; // A newer check is on its way.
  const known = new Set(form.querySelectorAll(".axis, .entry"));
  morph(form, parsed(text).getElementById("editor"));
  settle(command, [...form.querySelectorAll(".axis, .entry")].find((row) => !known.has(row)));
  loadMap();
}

/** plotly takes seconds to load on a slow machine, and only a form with a site needs it. */
function loadMap() {
  if (!form.querySelector("site-map") || document.getElementById("plotly")) return;
  const onload = () => import("./site_map.js");
  document.head.append(element("script", { id: "plotly", src: form.dataset.plotly, onload }));
}

/** The fields, and of the files only the one that the command reads. */
function contents(command) {
  const [verb, slot] = command.split(":");
  const wanted = { "read-spec": "spec", "read-site": `site.${slot}.file` }[verb];
  const body = new FormData(form);
  for (const { name } of form.querySelectorAll("[type=file]")) {
    if (name !== wanted) body.delete(name);
  }
  const file = wanted && body.get(wanted);
  if (file?.size > limitBytes) {
    form.elements[wanted].value = "";
    throw new Failure(`${file.name} is larger than the limit of ${limitBytes / 1e6} MB.`);
  }
  body.set("do", command);
  return wanted ? body : new URLSearchParams(body);
}

/** What the answer alone cannot do: the fields' state, and the focus. */
function settle(command, newRow) {
  const [verb] = command.split(":");
  if (verb === "read-spec") {
    resetFields(form);
    form.elements.spec.value = "";
  }
  if (verb === "read-spec" || verb === "show-fields") {
    if (form.querySelector("#preview")) form.querySelector("#site").open = true;
  }
  for (const slot of form.querySelectorAll(".slot")) {
    const gone = verb === "remove-site" ? slot.dataset.slot === command.split(":")[1] : verb === "read-spec";
    if (gone) slot.querySelector("[type=file]").value = "";
    if (gone && verb === "remove-site") slot.querySelector("[type=file]").focus();
  }
  if (verb === "add-axis" || verb === "add-variant") newRow?.querySelector(".field :is(select, input)").focus();
  if (verb === "remove-axis") form.querySelector("#add-axis").focus();
  if (verb === "submit" || verb === "show-fields") {
    pointAt(form.querySelector(".error [data-points-at]")?.dataset.pointsAt);
  }
}

function pointAt(id) {
  const field = id && document.getElementById(id);
  if (!field) return;
  for (let fold = field; (fold = fold.closest("details")); fold = fold.parentElement) fold.open = true;
  field.focus({ preventScroll: true });
  field.scrollIntoView({ block: "center" });
}

form.addEventListener("input", ({ target }) => {
  edits += 1;
  const slot = target.closest(".slot");
  const command = target.dataset.do ?? (slot ? `read-site:${slot.dataset.slot}` : "");
  if (typing?.command === command) clearTimeout(typing.timer);
  const typed = target.matches("textarea, input:not([type=checkbox], [type=file])");
  const due = () => {
    if (typing?.timer === timer) typing = undefined;
    send(command);
  };
  const timer = setTimeout(due, typed ? TYPING_MS : 0);
  typing = { command, timer };
});

/** A button acts on all that was typed: a changed scale is read before the sweep starts. */
function press(command) {
  if (typing) {
    clearTimeout(typing.timer);
    if (typing.command) send(typing.command);
    typing = undefined;
  }
  send(command);
}

form.addEventListener("click", (event) => {
  const button = event.target.closest("button[data-do]");
  const link = event.target.closest("[data-points-at]");
  if (button) press(button.dataset.do);
  if (!link) return;
  event.preventDefault();
  pointAt(link.dataset.pointsAt);
});

form.addEventListener("keydown", (event) => {
  // Enter after typing a file's columns means "read it", not "start the sweep".
  if (event.key === "Enter" && event.target.matches(".slot input:not([type=file])")) event.preventDefault();
});

form.addEventListener("submit", (event) => {
  event.preventDefault();
  press("submit");
});

addEventListener("pageshow", () => {
  submitted = false;
});

loadMap();
if (changedField(form)) send();
