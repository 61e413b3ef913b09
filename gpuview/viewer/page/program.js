// The controls of a program, and the keys and the mouse that go to it.

import { keepLatest, send } from "./connection.js";
import { byId, setOptions } from "./elements.js";
import { selectFrom, showSelection } from "./inspecting.js";
import { positionOf, screen, tool } from "./screen.js";

// gpuview's names for keys. Tab is not among them: it must stay free to leave the picture.
const KEYS = {
  Enter: "enter",
  Escape: "escape",
  Backspace: "backspace",
  Delete: "delete",
  Insert: "insert",
  Home: "home",
  End: "end",
  PageUp: "page_up",
  PageDown: "page_down",
  ArrowLeft: "left",
  ArrowRight: "right",
  ArrowUp: "up",
  ArrowDown: "down",
};
const BUTTONS = ["left", "middle", "right"];
// A touch pad reports many small steps. This many pixels of them make one notch of a wheel.
const WHEEL_NOTCH = 50;

// The name that each key had when it went down, by its place. Shift may be released before it.
const heldKeys = new Map();
const heldButtons = new Set();
let wheelPixels = 0;
let shown;

export function start() {
  screen.addEventListener("keydown", onKeyDown);
  screen.addEventListener("keyup", (event) => release(event.code, modifiersOf(event)));
  screen.addEventListener("blur", () => [...heldKeys.keys()].forEach((code) => release(code, [])));
  screen.addEventListener("pointerdown", onPress);
  // Unlike pointer events, mouse events come for each button, also while another is held.
  screen.addEventListener("mousedown", onButtonDown);
  window.addEventListener("mouseup", (event) => {
    if (heldButtons.delete(event.button)) sendButton(event, BUTTONS[event.button], false);
  });
  screen.addEventListener("pointermove", (event) => {
    if (tool() === "program") send({ name: "pointer", ...pixelOf(event) }, keepLatest);
  });
  screen.addEventListener("wheel", onWheel, { passive: false });
  byId("pause").addEventListener("click", () => send({ name: "pause", paused: !shown.paused }));
  byId("restart").addEventListener("click", async () =>
    showSelection(await send({ name: "restart" })),
  );
  byId("choose").addEventListener("click", () =>
    send({ name: "choose", label: byId("menu").value }),
  );
}

export function update(state) {
  shown = state;
  const progress = progressText(state);
  if (byId("progress").textContent !== progress) byId("progress").textContent = progress;
  byId("pause").textContent = state.paused ? "Resume" : "Pause";
  byId("pause").disabled = byId("size").disabled = state.status !== null;
  byId("menu").hidden = byId("choose").hidden = state.menu.length === 0;
  setOptions(
    byId("menu"),
    state.menu.map((label) => [label, label]),
  );
}

function progressText({ status, paused }) {
  if (status === null) return paused ? "Paused." : "";
  return `The program ${status ? "failed, and the terminal says why" : "has ended"}. This is its last frame.`;
}

function pixelOf(event) {
  const [x, y] = positionOf(event).map(Math.floor);
  return { x, y };
}

function modifiersOf(event) {
  return ["shift", "ctrl", "alt"].filter((name) => event[`${name}Key`]);
}

const isForProgram = (event) => tool() === "program" && !(event.altKey && !shown.why_no_ids);

function onKeyDown(event) {
  const isPlain = [...event.key].length === 1 || /^F([1-9]|1[0-2])$/.test(event.key);
  const key = isPlain ? event.key : KEYS[event.key];
  if (tool() !== "program" || !key || event.metaKey) return;
  event.preventDefault();
  if (!heldKeys.has(event.code)) heldKeys.set(event.code, key);
  send({ name: "key", key: heldKeys.get(event.code), down: true, modifiers: modifiersOf(event) });
}

function release(code, modifiers) {
  if (heldKeys.has(code)) send({ name: "key", key: heldKeys.get(code), down: false, modifiers });
  heldKeys.delete(code);
}

function onPress(event) {
  if (isForProgram(event)) screen.setPointerCapture(event.pointerId);
  else if (event.button === 0) selectFrom(event);
}

function onButtonDown(event) {
  if (!isForProgram(event) || !BUTTONS[event.button]) return;
  heldButtons.add(event.button);
  sendButton(event, BUTTONS[event.button], true);
}

function onWheel(event) {
  if (tool() !== "program") return;
  event.preventDefault();
  wheelPixels += event.deltaY;
  if (Math.abs(wheelPixels) < WHEEL_NOTCH) return;
  for (const down of [true, false]) sendButton(event, wheelPixels < 0 ? "up" : "down", down);
  wheelPixels = 0;
}

function sendButton(event, button, down) {
  send({ name: "button", button, down, ...pixelOf(event), modifiers: modifiersOf(event) });
}
