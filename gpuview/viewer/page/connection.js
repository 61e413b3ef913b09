// Commands to the server, and frames from it. Neither direction ever builds a backlog.

import { showMessage } from "./elements.js";

const token = new URLSearchParams(location.search).get("token");
// The server refuses larger bodies, and this many commands fit with room to spare.
const MOST_COMMANDS_AT_ONCE = 200;
// Commands that wait for the request in flight, each with the function that takes its result.
const waiting = [];
let inFlight = false;

// Sends a command, and resolves to its result. After an error, which is shown, it is undefined.
//
// `merge(earlier, later)` folds the command into a waiting one of the same name. Order is kept, so
// it never passes a command that cannot merge.
export function send(command, merge = null) {
  return new Promise((resolve) => {
    const firstMergeable = waiting.findLastIndex((entry) => !entry.merge) + 1;
    const twin = waiting.slice(firstMergeable).find((entry) => entry.command.name === command.name);
    if (merge && twin) {
      twin.resolve(undefined);
      Object.assign(twin, { command: merge(twin.command, command), resolve });
    } else {
      waiting.push({ command, merge, resolve });
    }
    flush();
  });
}

export const keepLatest = (earlier, later) => later;

async function flush() {
  if (inFlight || waiting.length === 0) return;
  inFlight = true;
  const batch = waiting.splice(0, MOST_COMMANDS_AT_ONCE);
  const body = JSON.stringify(batch.map((entry) => entry.command));
  const replies = await request("commands", {}, { method: "POST", body })
    .then((response) => response.json())
    .catch(() => []); // The loop that fetches frames reports a lost connection.
  batch.forEach((entry, index) => {
    if (replies[index]?.error) showMessage(replies[index].error);
    entry.resolve(replies[index]?.result);
  });
  inFlight = false;
  flush();
}

// Calls `show(state, picture, highlight, isDraft)` for frame after frame, until the viewer ends.
export async function receiveFrames(show) {
  let latest = { number: 0, draft: false };
  let shown = Promise.resolve();
  for (;;) {
    const response = await request("frame", { after: latest.number, draft: latest.draft });
    const bytes = new Uint8Array(await response.arrayBuffer());
    if (bytes.length === 0) continue;
    const start = bytes.indexOf("\n".charCodeAt(0)) + 1;
    const header = JSON.parse(new TextDecoder().decode(bytes.subarray(0, start)));
    const end = start + header.length;
    // One frame is decoded while the next is fetched.
    await shown;
    shown = Promise.all([decode(bytes.subarray(start, end)), decode(bytes.subarray(end))]).then(
      ([picture, highlight]) => show(header.state, picture, highlight, header.draft),
    );
    latest = header;
  }
}

function decode(bytes) {
  return bytes.length ? createImageBitmap(new Blob([bytes])) : null;
}

async function request(path, query, options = {}) {
  const response = await fetch(`${path}?${new URLSearchParams({ token, ...query })}`, options);
  if (!response.ok) throw new Error(await response.text());
  return response;
}
