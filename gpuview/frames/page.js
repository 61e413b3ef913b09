"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const panes = [...document.querySelectorAll(".pane")];
const TYPES = { u1: Uint8Array, f4: Float32Array, u4: Uint32Array, i4: Int32Array };
// All panes show the same part; left and top are fractions of the image.
const view = { zoom: 1, left: 0, top: 0 };
let pixel = null;

async function unpack(arrays) {
  for (const [name, [type, text]] of Object.entries(arrays)) {
    const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    arrays[name] = new TYPES[type](await new Response(stream).arrayBuffer());
  }
}

function redraw() {
  const percent = (fraction) => `${100 * fraction * view.zoom}%`;
  for (const side of ["left", "top"]) view[side] = Math.min(Math.max(view[side], 0), 1 - 1 / view.zoom);
  for (const pane of panes) {
    const shift = `translate(${percent(-view.left)}, ${percent(-view.top)})`;
    pane.firstChild.style.transform = `${shift} scale(${view.zoom})`;
    if (pixel) {
      Object.assign(pane.lastChild.style, {
        left: percent(pixel.x / data.width - view.left),
        top: percent(pixel.y / data.height - view.top),
        width: percent(1 / data.width),
        height: percent(1 / data.height),
      });
    }
  }
  byId("zoom").textContent = `${+view.zoom.toFixed(1)}×`;
}

function zoomBy(factor, x = 0.5, y = 0.5) {
  const zoom = Math.min(Math.max(view.zoom * factor, 1), Math.max(data.width / 4, 2));
  view.left += x / view.zoom - x / zoom;
  view.top += y / view.zoom - y / zoom;
  view.zoom = zoom;
  redraw();
}

function describe({ arrays, names, rays }, { x, y }) {
  const index = y * data.width + x;
  const number = (value) => +value.toPrecision(7);
  const id = arrays.object_id?.[index];
  const depth = arrays.depth?.[index];
  const channels = arrays.color?.length / (data.width * data.height);
  const ray = Number.isFinite(depth) && rays?.[arrays.view_index[index]];
  const at = (rows, axis) => rows[0][axis] * (x + 0.5) + rows[1][axis] * (y + 0.5) + rows[2][axis];
  // Behind a lens that distorts the rays are not linear, and the positions themselves are stored.
  const stored = Number.isFinite(depth) && arrays.positions && [...arrays.positions.slice(3 * index, 3 * index + 3)];
  const position = ray ? [0, 1, 2].map((i) => at(ray[0], i) + depth * at(ray[1], i)) : stored;
  return {
    colour: arrays.color?.slice(index * channels, (index + 1) * channels).join(" "),
    object: id === 0 ? "background" : id && `${id} ${names[id] ?? ""}`.trim(),
    instance: id === 0 ? undefined : arrays.instance_id?.[index],
    face: id === 0 ? undefined : arrays.face_id?.[index],
    depth: Number.isFinite(depth) ? number(depth) : undefined,
    position: position ? position.map(number).join("\n") : undefined,
  };
}

function inspect() {
  const sides = Object.values(data.sides).map((side) => describe(side, pixel));
  const rows = Object.keys(sides[0]).map((name) => [name, ...sides.map((side) => side[name] ?? "–")]);
  byId("pixel").textContent = `Pixel (${pixel.x}, ${pixel.y})`;
  byId("values").replaceChildren();
  [["", ...Object.keys(data.sides)], ...rows].forEach((cells, row) => {
    const line = byId("values").insertRow();
    cells.forEach((text, column) => {
      line.appendChild(document.createElement(row && column ? "td" : "th")).textContent = text;
    });
  });
  const marks = Object.entries(data.stages).map(([name, mask]) => [name, mask[pixel.y * data.width + pixel.x]]);
  const said = marks.filter(([, mark]) => mark).map(([name, mark]) => `${name} ${mark > 1 ? "wrong" : "excused"}`);
  byId("judgement").textContent = said.join(", ");
}

function listen(pane) {
  const place = (event) => {
    const box = pane.getBoundingClientRect();
    return [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
  };
  pane.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoomBy(event.deltaY < 0 ? 1.4 : 1 / 1.4, ...place(event));
  });
  pane.addEventListener("pointermove", (event) => {
    if (event.buttons) {
      view.left -= event.movementX / pane.clientWidth / view.zoom;
      view.top -= event.movementY / pane.clientHeight / view.zoom;
    }
    const [x, y] = place(event);
    const cell = (fraction, count) => Math.min(Math.max(Math.floor(fraction * count), 0), count - 1);
    pixel = { x: cell(view.left + x / view.zoom, data.width), y: cell(view.top + y / view.zoom, data.height) };
    inspect();
    redraw();
  });
}

async function start() {
  await Promise.all([data.stages, ...Object.values(data.sides).map((side) => side.arrays)].map(unpack));
  panes.forEach(listen);
  byId("in").onclick = () => zoomBy(2);
  byId("out").onclick = () => zoomBy(0.5);
  byId("reset").onclick = () => zoomBy(0);
  document.querySelector("aside").hidden = false;
}

if (data) start();
