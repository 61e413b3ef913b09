// The two dialogs: a point's way through the pipeline, and the verdict.

import { send } from "./connection.js";
import { byId, numberText, tableRow } from "./elements.js";

// What leads into each coordinate system.
const STEPS = {
  object: ["Object", "The point"],
  world: ["World", "Model matrix"],
  eye: ["Eye", "View matrix"],
  clip: ["Clip", "Projection matrix"],
  ndc: ["NDC", "Division by w"],
  window: ["Window", "Viewport matrix"],
};

function matrixText(rows) {
  return rows.map((row) => row.map((value) => numberText(value).padStart(12)).join(" ")).join("\n");
}

byId("trace").addEventListener("click", async () => {
  const trace = await send({ name: "trace" });
  if (!trace) return;
  const rows = Object.entries(trace.steps).map(([name, { matrix, coordinates }]) => {
    const [system, action] = STEPS[name];
    const column = coordinates ? matrixText(coordinates.map((value) => [value])) : "none: w is 0";
    return tableRow("td", [action, matrix ? matrixText(matrix) : "", system, column]);
  });
  byId("steps").replaceChildren(...rows);
  byId("trace-end").textContent = trace.pixel
    ? `It lands on pixel ${trace.pixel.join(", ")}, counted from the top left.`
    : `It is clipped by: ${trace.clipped_by.join(", ")}.`;
  byId("trace-dialog").showModal();
});

byId("verify").addEventListener("click", async () => {
  const button = byId("verify");
  // A disabled button would lose the focus, so it is only marked as busy.
  if (button.ariaBusy) return;
  const label = button.textContent;
  Object.assign(button, { textContent: "Verifying…", ariaBusy: "true" });
  const verdict = await send({ name: "verify" });
  Object.assign(button, { textContent: label, ariaBusy: null });
  if (!verdict) return;
  byId("verdict").textContent = verdict.ok ? "PASS" : "FAIL";
  byId("verdict").className = verdict.ok ? "pass" : "fail";
  byId("report").textContent = verdict.text;
  byId("verdict-dialog").showModal();
});

byId("save-report").addEventListener("click", async () => {
  const page = await send({ name: "report" });
  if (!page) return;
  const href = URL.createObjectURL(new Blob([page], { type: "text/html" }));
  Object.assign(document.createElement("a"), { href, download: "report.html" }).click();
  URL.revokeObjectURL(href);
});
