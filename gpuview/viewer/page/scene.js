// The controls of a scene: its views, the camera as text, and its animations.

import { keepLatest, send } from "./connection.js";
import { byId, setOptions } from "./elements.js";
import { startNavigating } from "./navigating.js";

// An arrow key moves the slider by this many seconds.
const SLIDER_STEP = 0.04;
// The state of the frame that is shown.
let shown;
// The request for the next step of an animation that is playing; null if none is.
let playing = null;

export function start(state) {
  startNavigating();
  startCamera(state);
  if (state.animations.length) startTimeline(state);
}

export function update(state) {
  if (shown?.options !== state.options) byId("copy-note").hidden = true;
  if (shown?.view !== state.view) byId("view").value = state.view ?? "free";
  if (shown?.projection !== state.projection) byId("projection").value = state.projection;
  if (shown?.fov !== state.fov) byId("fov").value = state.fov;
  byId("fov").disabled = state.projection !== "perspective";
  const duration = new Map(state.animations).get(state.moment?.animation);
  byId("seconds").value = state.moment
    ? `${state.moment.seconds.toFixed(2)} of ${duration.toFixed(2)} s`
    : "";
  shown = state;
}

function startCamera({ views, cameras }) {
  const commands = new Map([
    ...views.map((view) => [view, { name: "standard_view", view }]),
    ...cameras.map((camera) => [`camera ${camera}`, { name: "model_camera", camera }]),
  ]);
  setOptions(
    byId("view"),
    ["free", ...commands.keys()].map((label) => [label, label]),
  );
  byId("view").addEventListener("change", ({ target }) => {
    if (commands.has(target.value)) send(commands.get(target.value));
  });
  byId("projection").addEventListener("change", ({ target }) =>
    send({ name: "project", projection: target.value }),
  );
  byId("fov").addEventListener("change", ({ target }) =>
    send({ name: "set_fov", degrees: Number(target.value) }),
  );
  byId("fit").addEventListener("click", () => send({ name: "fit" }));
  byId("reset").addEventListener("click", () => send({ name: "reset" }));
  byId("copy-python").addEventListener("click", () => copy("python"));
  byId("copy-options").addEventListener("click", () => copy("options"));
  byId("screen").addEventListener("focus", () => (byId("copy-note").hidden = true));
}

// Copies the camera of the frame that is shown, and shows the text too.
async function copy(kind) {
  const text = byId("camera-text");
  text.textContent = shown[kind];
  byId("copy-note").hidden = false;
  try {
    await navigator.clipboard.writeText(shown[kind]);
    byId("copied").textContent =
      kind === "python" ? "Copied." : "Copied, for gpuview render, pick and verify.";
  } catch {
    getSelection().selectAllChildren(text);
    byId("copied").textContent = "The browser refused to copy. Press Ctrl+C.";
  }
}

function startTimeline({ animations, moment }) {
  const [list, slider] = [byId("animation"), byId("time")];
  const chosen = () => animations[list.value] ?? [null, 0];
  const pose = (seconds) => {
    // The slider and Play start the first animation, if none is chosen.
    if (list.value === "" && seconds > 0) list.value = 0;
    slider.max = (animations[list.value] ?? animations[0])[1];
    slider.value = seconds;
    send({ name: "pose", animation: chosen()[0], seconds: slider.valueAsNumber }, keepLatest);
  };
  const stop = () => {
    cancelAnimationFrame(playing);
    playing = null;
    byId("play").textContent = "Play";
  };
  const playFrom = (origin) => {
    playing = requestAnimationFrame(() => {
      pose(((performance.now() - origin) / 1000) % Number(slider.max) || 0);
      playFrom(origin);
    });
  };

  const label = (name) => (/^\d+$/.test(name) ? `animation ${name}` : name);
  setOptions(list, [
    ["", "no animation"],
    ...animations.map(([name], index) => [index, label(name)]),
  ]);
  if (moment) list.value = animations.findIndex(([name]) => name === moment.animation);
  slider.max = (animations[list.value] ?? animations[0])[1];
  slider.value = moment?.seconds ?? 0;
  byId("timeline").hidden = false;

  list.addEventListener("change", () => {
    stop();
    pose(0);
  });
  slider.addEventListener("input", () => {
    stop();
    pose(slider.valueAsNumber);
  });
  slider.addEventListener("keydown", (event) => {
    const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!direction) return;
    event.preventDefault();
    stop();
    pose(slider.valueAsNumber + direction * SLIDER_STEP);
  });
  byId("play").addEventListener("click", () => {
    if (playing !== null) return stop();
    byId("play").textContent = "Pause";
    playFrom(performance.now() - 1000 * slider.valueAsNumber);
  });
}
