// An admin's buttons on the Workers page.

import { refresh } from "./live.js";
import { clear, report, request } from "./server.js";

const api = `${document.documentElement.dataset.root}/api/v1`;

async function send(path, options) {
  try {
    await request(`${api}/${path}`, options);
    clear("action");
  } catch (error) {
    report("action", error);
  }
  refresh();
}

document.addEventListener("click", ({ target }) => {
  const path = target.closest("button")?.dataset.post;
  if (path) send(path, { method: "POST" });
});
