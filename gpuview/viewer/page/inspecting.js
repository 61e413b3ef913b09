// Hovering and selecting, with the mouse or with a crosshair that the arrow keys move.

import { keepLatest, send } from "./connection.js";
import { byId, element, numberText, tableRow } from "./elements.js";
import { followDrag, pictureSize, pixelAt, place, positionOf, screen, tool } from "./screen.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
// An arrow key moves the crosshair by this many pixels, or by one with Alt.
const CROSSHAIR_STEP = 8;
// The pixel under the pointer or the crosshair; null if there is none.
let hovered = null;
// The corner from which Shift and the arrows span a rectangle.
let anchor = null;
let enabled = false;

export function updateInspecting(state, isDraft) {
  enabled = !state.why_no_ids;
  // Something else may lie under a pointer that rests.
  if (hovered && (state.kind === "program" || !isDraft)) hover(pixelAt(hovered));
}

export async function click([x, y]) {
  if (enabled) showSelection(await send({ name: "click", x, y }));
}

// Selects the rectangle that is dragged from this press, or else the pixel that is clicked.
export async function selectFrom(press) {
  const start = pixelAt(positionOf(press));
  let end = start;
  const dragged = await followDrag(press, (from, to) => showRectangle(start, (end = pixelAt(to))));
  await (dragged ? selectRectangle(start, end) : click(start));
}

function rectangleOf([x0, y0], [x1, y1]) {
  const [x, y] = [Math.min(x0, x1), Math.min(y0, y1)];
  return { x, y, width: Math.abs(x1 - x0) + 1, height: Math.abs(y1 - y0) + 1 };
}

function showRectangle(start, end) {
  place(byId("rectangle"), ...Object.values(rectangleOf(start, end)));
}

async function selectRectangle(start, end) {
  byId("rectangle").hidden = true;
  const occluded = byId("occluded").checked;
  showSelection(await send({ name: "select", ...rectangleOf(start, end), occluded }));
}

async function hover(pixel) {
  hovered = pixel;
  if (!enabled) return;
  const hit = await send({ name: "hover", x: pixel[0], y: pixel[1] }, keepLatest);
  if (hit === undefined) return;
  byId("pixel").textContent = pixel.join(", ");
  showHit(byId("hover"), hit, "Nothing");
}

function showHit(list, hit, textForNone) {
  if (!hit) return list.replaceChildren(element("dt", textForNone));
  const vector = (values) => values?.map((value) => numberText(value)).join(", ");
  const fields = {
    Name: hit.name,
    "Drawn at": hit.source?.replace(/^.*[\\/]/, ""),
    IDs: `object ${hit.object_id}, instance ${hit.instance_id}, face ${hit.face_id}`,
    Depth: numberText(hit.depth),
    Position: vector(hit.position),
    Normal: vector(hit.normal?.map((value) => Number(value.toFixed(4)))),
  };
  const present = Object.entries(fields).filter(([, text]) => text);
  list.replaceChildren(
    ...present.flatMap(([name, text]) => [element("dt", name), element("dd", text)]),
  );
}

export function showSelection(selection) {
  if (!selection) return;
  const { count, instances, hit, listing } = selection;
  const listed = instances.length < count ? `the first ${instances.length} of ` : "";
  byId("count").textContent = count
    ? `${listed}${count} ${count > 1 ? "instances" : "instance"}`
    : "";
  showHit(byId("clicked"), hit, count ? "" : "Nothing");
  byId("trace").disabled = !hit;

  const rows = instances.map((each) => [each.object_id, each.instance_id, each.name ?? "no name"]);
  byId("selection").hidden = Boolean(hit) || count === 0;
  byId("selection").replaceChildren(
    tableRow("th", ["Object", "Instance", "Name"]),
    ...rows.map((row) => tableRow("td", row)),
  );

  const lines = (listing ?? []).map(({ number, text, drew }) =>
    element(drew ? "mark" : "span", `${String(number).padStart(3)}  ${text}`),
  );
  byId("source").hidden = lines.length === 0;
  byId("source").replaceChildren(...lines);
}

function moveCrosshair(event) {
  const from = hovered ?? pixelAt(pictureSize().map((side) => side / 2));
  const step = event.altKey ? 1 : CROSSHAIR_STEP;
  const to = pixelAt(from.map((value, axis) => value + step * ARROWS[event.key][axis]));
  anchor = event.shiftKey ? (anchor ?? from) : null;
  if (anchor) showRectangle(anchor, to);
  else byId("rectangle").hidden = true;
  place(byId("crosshair"), to[0] + 0.5, to[1] + 0.5);
  hover(to);
}

screen.addEventListener("keydown", async (event) => {
  if (tool() === "program" || event.ctrlKey || event.metaKey) return;
  if (event.key in ARROWS && tool() === "select") {
    event.preventDefault();
    moveCrosshair(event);
  } else if (event.key === "Enter") {
    const pixel = pixelAt(hovered ?? pictureSize().map((side) => side / 2));
    if (anchor) selectRectangle(anchor, pixel);
    else click(pixel);
    anchor = null;
  } else if (event.key === "Escape") {
    anchor = null;
    byId("rectangle").hidden = true;
    showSelection(await send({ name: "deselect" }));
  }
});

screen.addEventListener("pointermove", (event) => {
  byId("crosshair").hidden = true;
  if (event.buttons) hovered = null;
  else hover(pixelAt(positionOf(event)));
});
screen.addEventListener("pointerleave", () => (hovered = null));
screen.addEventListener("blur", () => (byId("crosshair").hidden = true));

showHit(byId("hover"), null, "Nothing");
showHit(byId("clicked"), null, "Nothing");
