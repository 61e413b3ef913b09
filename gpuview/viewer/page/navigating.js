// The mouse and the keys, under the trackball, fly and walk controls.

import { send } from "./connection.js";
import { click, selectFrom } from "./inspecting.js";
import { followDrag, pictureSize, pixelAt, positionOf, screen, tool } from "./screen.js";

// While a key is held: shares of the scene's size a second, or degrees a second for a roll. These
// go by the keys' places, so that they suit any keyboard layout.
const MOVES = {
  KeyW: { forward: 0.5 },
  KeyS: { forward: -0.5 },
  KeyD: { right: 0.5 },
  KeyA: { right: -0.5 },
  KeyE: { up: 0.5 },
  KeyQ: { up: -0.5 },
  KeyZ: { roll: 60 },
  KeyC: { roll: -60 },
};
// An arrow key drags from the middle of the picture, by this share of its height a second.
const TURNS = {
  ArrowLeft: [-0.7, 0],
  ArrowRight: [0.7, 0],
  ArrowUp: [0, -0.7],
  ArrowDown: [0, 0.7],
};
// A tap of a key counts as this many seconds, and one step of a held key as no more.
const LONGEST_STEP = 0.05;
// One notch of a wheel is about 100 pixels.
const FORWARD_A_WHEEL_PIXEL = 0.001;

const held = new Set();
let animation = null;

// Waiting drags join into one, from the first one's start, by the sum of their steps.
function joinDrags(earlier, later) {
  const end = earlier.end.map((value, axis) => value + later.end[axis] - later.start[axis]);
  return { ...earlier, end };
}

function addMoves(earlier, later) {
  const sum = { ...earlier };
  for (const [axis, step] of Object.entries(later)) {
    if (axis !== "name") sum[axis] = (sum[axis] ?? 0) + step;
  }
  return sum;
}

function step(code, seconds) {
  if (code in MOVES) {
    const [[axis, speed]] = Object.entries(MOVES[code]);
    send({ name: "move", [axis]: speed * seconds }, addMoves);
  } else {
    const [width, height] = pictureSize();
    const start = [width / 2, height / 2];
    const end = start.map((value, axis) => value + TURNS[code][axis] * height * seconds);
    send({ name: "drag", start, end }, joinDrags);
  }
}

function keepStepping(before) {
  animation = requestAnimationFrame(() => {
    const now = performance.now();
    for (const code of held) step(code, Math.min((now - before) / 1000, LONGEST_STEP));
    if (held.size) keepStepping(now);
    else animation = null;
  });
}

async function onPress(event) {
  if (event.button === 0 && (event.shiftKey || tool() === "select")) return selectFrom(event);
  const name = event.button === 0 ? "drag" : "pan";
  const dragged = await followDrag(event, (start, end) => send({ name, start, end }, joinDrags));
  if (!dragged && event.button === 0) click(pixelAt(positionOf(event)));
}

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "f") send({ name: "fit" });
  if (!(event.code in MOVES || (event.code in TURNS && tool() !== "select"))) return;
  event.preventDefault();
  if (!held.has(event.code)) step(event.code, LONGEST_STEP);
  held.add(event.code);
  if (animation === null) keepStepping(performance.now());
}

function onWheel(event) {
  event.preventDefault();
  const forward = -Math.max(-200, Math.min(event.deltaY, 200)) * FORWARD_A_WHEEL_PIXEL;
  send({ name: "move", forward }, addMoves);
}

export function startNavigating() {
  screen.addEventListener("pointerdown", onPress);
  screen.addEventListener("dblclick", (event) => {
    const [x, y] = pixelAt(positionOf(event));
    send({ name: "centre", x, y });
  });
  screen.addEventListener("wheel", onWheel, { passive: false });
  screen.addEventListener("keydown", onKey);
  screen.addEventListener("keyup", (event) => held.delete(event.code));
  screen.addEventListener("blur", () => held.clear());
}
