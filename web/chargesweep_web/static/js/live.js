// Keeps #page equal to what the server renders for the present address. It polls while the page
// has data-refresh-s; forms and links with data-live change the address without a page load.

import { changedField, morph, resetFields } from "./morph.js";
import { clear, parsed, report, request } from "./server.js";

const TYPING_MS = 250;
const RETRY_MS = 2000;
/** The server is left idle for this many times as long as the page took it. */
const REST = 3;

const page = document.getElementById("page");
let timer, underway;
let addressChanged = false;

export function stop() {
  clearTimeout(timer);
  underway?.abort();
}

export async function refresh() {
  stop();
  underway = new AbortController();
  const started = performance.now();
  try {
    const { text } = await request(location.href, { signal: underway.signal });
    const fresh = parsed(text);
    document.title = fresh.title;
    morph(page, fresh.getElementById("page"));
    if (addressChanged) page.querySelectorAll("form[data-live]").forEach(resetFields);
    addressChanged = false;
    clear("page");
    poll(REST * (performance.now() - started));
  } catch (error) {
    report("page", error, error.passing ? "Trying again…" : "");
    if (error.passing) later(RETRY_MS);
  }
}

function poll(leastMs) {
  if (page.dataset.refreshS) later(Math.max(1000 * page.dataset.refreshS, leastMs));
}

function later(delayMs) {
  timer = setTimeout(() => document.hidden || refresh(), delayMs);
}

function go(url, { typing = false } = {}) {
  stop();
  addressChanged = true;
  const arrive = () => {
    history[typing ? "replaceState" : "pushState"](null, "", url);
    refresh();
  };
  if (typing) timer = setTimeout(arrive, TYPING_MS);
  else arrive();
}

/** A listener for "query" on the form may edit the parameters first. */
function follow(form, field) {
  const query = new URLSearchParams([...new FormData(form)].filter(([, value]) => value));
  form.dispatchEvent(new CustomEvent("query", { bubbles: true, detail: { query, field } }));
  go(`${location.pathname}${query.size ? "?" : ""}${query}`, { typing: field?.type === "search" });
}

// Only once the other scripts have run, since they listen for "query".
document.addEventListener("DOMContentLoaded", () => {
  page.addEventListener("input", ({ target }) => {
    if (target.form?.matches("[data-live]")) follow(target.form, target);
  });
  const early = [...page.querySelectorAll("form[data-live]")].map(changedField).find(Boolean);
  if (early) follow(early.form, early);
});
page.addEventListener("submit", (event) => {
  if (!event.target.matches("[data-live]")) return;
  event.preventDefault();
  follow(event.target);
});
page.addEventListener("click", (event) => {
  const link = event.target.closest("a[data-live]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  go(link.href);
  const list = link.closest("#pager")?.closest("section");
  if (list?.getBoundingClientRect().top < 0) list.scrollIntoView();
});
addEventListener("popstate", () => {
  addressChanged = true;
  refresh();
});
document.addEventListener("visibilitychange", () => document.hidden || refresh());
poll(0);
