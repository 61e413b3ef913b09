// The picture on the page, and positions within it.

import { byId } from "./elements.js";

export const screen = byId("screen");
const canvases = [byId("picture"), byId("highlight")];

export const pictureSize = () => [canvases[0].width, canvases[0].height];

// What the mouse and the keys do: "trackball", "fly", "walk", "program" or "select".
export const tool = () => screen.dataset.tool;

export function draw(picture, highlight, isDraft) {
  const { width, height } = picture;
  if (String(pictureSize()) !== String([width, height])) {
    for (const canvas of canvases) Object.assign(canvas, { width, height });
    screen.style.setProperty("--width", width);
    screen.style.setProperty("--height", height);
  }
  [picture, highlight].forEach((bitmap, index) => {
    // Even an empty canvas would cost time at every repaint.
    canvases[index].hidden = !bitmap;
    if (!bitmap) return;
    const context = canvases[index].getContext("2d");
    context.globalCompositeOperation = "copy";
    context.drawImage(bitmap, 0, 0);
    bitmap.close();
  });
  screen.dataset.quality = isDraft ? "draft" : "exact";
}

// A pointer event's [x, y] in the picture's own pixels. During a drag it can lie outside.
export function positionOf(event) {
  const box = screen.getBoundingClientRect();
  const [width, height] = pictureSize();
  return [
    ((event.clientX - box.left) * width) / box.width,
    ((event.clientY - box.top) * height) / box.height,
  ];
}

// The picture's pixel that is nearest to a position.
export function pixelAt(position) {
  return pictureSize().map((side, axis) =>
    Math.min(Math.max(Math.floor(position[axis]), 0), side - 1),
  );
}

// Places an element over the picture. The numbers are in the picture's pixels.
export function place(overlay, x, y, width, height) {
  const size = pictureSize();
  const share = (value, axis) => (value === undefined ? "" : `${(100 * value) / size[axis]}%`);
  overlay.hidden = false;
  Object.assign(overlay.style, {
    left: share(x, 0),
    top: share(y, 1),
    width: share(width, 0),
    height: share(height, 1),
  });
}

// Calls `moved(from, to)` for each step of the drag that `press` starts. Resolves to true when the
// button is released, or to false if the pointer hardly moved, which makes it a click.
export function followDrag(press, moved) {
  const CLICK_RADIUS = 3;
  const listeners = new AbortController();
  const options = { signal: listeners.signal };
  let last = positionOf(press);
  let dragging = false;
  screen.setPointerCapture(press.pointerId);
  screen.addEventListener(
    "pointermove",
    (event) => {
      dragging ||=
        Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) > CLICK_RADIUS;
      if (dragging) moved(last, (last = positionOf(event)));
    },
    options,
  );
  return new Promise((resolve) => {
    const end = () => {
      listeners.abort();
      resolve(dragging);
    };
    screen.addEventListener("pointerup", end, options);
    screen.addEventListener("pointercancel", end, options);
  });
}
