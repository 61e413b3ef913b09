// Starts the page, and keeps the controls that scenes and programs share in step with each frame.

import { receiveFrames, send } from "./connection.js";
import "./dialogs.js";
import { byId, setOptions, showMessage } from "./elements.js";
import { updateInspecting } from "./inspecting.js";
import * as program from "./program.js";
import * as scene from "./scene.js";
import { draw, screen } from "./screen.js";

const SELECTING = "Click or Shift+drag to select.";
const HELP = {
  trackball: `Drag or arrows to turn, right-drag to pan, wheel or W S to zoom, double-click to centre. ${SELECTING}`,
  fly: `Drag or arrows to look, W A S D to move, Q E down and up, Z C to roll. ${SELECTING}`,
  walk: `Drag or arrows to look, W A S D to walk, Q E down and up. ${SELECTING}`,
  select:
    "Click, or drag a rectangle. Or aim with the arrows, span with Shift and arrows, and press Enter.",
  program: "Keys and mouse go to the program. Alt+click shows the line that drew a pixel.",
};
const SIZES = ["320x240", "640x480", "960x720", "1280x720", "1920x1080"];
// The state of the frame that is shown; null before the first.
let shown = null;

function check(group, value) {
  byId(group).querySelector(`[value="${value}"]`).checked = true;
}

function useTool(tool) {
  check("tool", tool);
  screen.dataset.tool = tool;
  byId("help").textContent = shown.why_no_ids ? "Keys and mouse go to the program." : HELP[tool];
}

function start(state) {
  document.body.classList.add(state.kind);
  document.title = `${state.title} - gpuview`;
  byId("title").textContent = state.title;
  byId("device").textContent = state.device ?? "";
  useTool(state.control ?? "program");
  ({ scene, program })[state.kind].start(state);
  screen.focus();
}

function switchIdFeatures(whyOff) {
  Object.assign(byId("no-ids"), { hidden: !whyOff, textContent: whyOff ?? "" });
  for (const part of document.querySelectorAll("[data-needs-ids]")) {
    part[part.tagName === "SECTION" ? "hidden" : "disabled"] = Boolean(whyOff);
    (part.closest("label") ?? part).title = whyOff ?? "";
  }
}

function show(state, picture, highlight, isDraft) {
  const before = shown;
  shown = state;
  draw(picture, highlight, isDraft);
  if (!before) start(state);
  // A control follows only when its own value changes, so a late frame cannot undo a choice.
  if (before?.mode !== state.mode) check("mode", state.mode);
  if (before?.why_no_ids !== state.why_no_ids) switchIdFeatures(state.why_no_ids);
  if (String(before?.size) !== String(state.size)) {
    const size = state.size.join("x");
    const sizes = SIZES.includes(size) ? SIZES : [size, ...SIZES];
    setOptions(byId("size"), [...sizes.map((each) => [each, each]), ["fill", "fill the page"]]);
    byId("size").value = size;
  }
  ({ scene, program })[state.kind].update(state);
  updateInspecting(state, isDraft);
}

byId("mode").addEventListener("change", ({ target }) => send({ name: "show", mode: target.value }));
byId("tool").addEventListener("change", ({ target }) => {
  useTool(target.value);
  if (shown.kind === "scene" && target.value !== "select")
    send({ name: "use_control", control: target.value });
});
// After a tool is clicked, the keys should go to the picture. Arrow keys click with no `detail`.
byId("tool").addEventListener("click", (event) => event.detail && setTimeout(() => screen.focus()));
byId("size").addEventListener("change", ({ target }) => {
  const room = [byId("stage").clientWidth, byId("stage").clientHeight];
  send({
    name: "resize",
    size: target.value === "fill" ? room : target.value.split("x").map(Number),
  });
});
byId("finish").addEventListener("click", () => send({ name: "finish" }));
screen.addEventListener("contextmenu", (event) => event.preventDefault());

byId("help").textContent = "Waiting for the first frame…";
receiveFrames(show).catch(() => {
  document.body.classList.add("ended");
  showMessage("The viewer has ended, or the connection to it is lost. Reload to try again.", true);
});
