// A run's page.

import "./energy_chart.js";
import "./field_map.js";

document.addEventListener("click", async ({ target }) => {
  if (target.id !== "copy") return;
  const command = document.getElementById("command");
  getSelection().selectAllChildren(command);
  try {
    await navigator.clipboard.writeText(command.textContent);
    target.textContent = "Copied";
  } catch {
    // There is no clipboard over plain HTTP to another machine.
    target.textContent = "Selected: press Ctrl-C";
  }
});
