// Sends an archive, and opens the sweep that it becomes.

import { Failure, json } from "./server.js";

const root = document.documentElement.dataset.root;
const [form, problem, busy] = ["import", "problem", "busy"].map((id) => document.getElementById(id));
const button = form.querySelector("button");

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  problem.hidden = button.disabled = true;
  busy.textContent = "Importing. A large sweep takes minutes.";
  try {
    if (form.elements.file.files[0].size > form.dataset.mostBytes) {
      throw new Failure("This file is too large. Export the sweep without its schedules.");
    }
    const sweep = await json(`${root}/api/v1/sweeps/import`, { method: "POST", body: new FormData(form) });
    location.assign(`${root}/sweeps/${sweep.id}`);
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    problem.textContent = error.message;
    problem.hidden = false;
  } finally {
    button.disabled = false;
    busy.textContent = "";
  }
});
