// Making and filling elements. Names come from files, so text only ever enters as text nodes.

export const byId = (id) => document.getElementById(id);

export function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

export function tableRow(tag, cells) {
  return element("tr", ...cells.map((cell) => element(tag, cell)));
}

// Gives a <select> these [value, label] pairs. An open list would close if it were rebuilt in vain.
export function setOptions(select, pairs) {
  const key = JSON.stringify(pairs);
  if (select.dataset.key === key) return;
  select.dataset.key = key;
  select.replaceChildren(...pairs.map(([value, label]) => new Option(label, value)));
}

export function numberText(value) {
  return Math.abs(value) < 1e-12 ? "0" : String(Number(value.toPrecision(6)));
}

let messageTimer;

// Shows an error above the picture. It goes away by itself unless it is `lasting`.
export function showMessage(text, lasting = false) {
  Object.assign(byId("message"), { textContent: text, hidden: false });
  clearTimeout(messageTimer);
  if (!lasting) messageTimer = setTimeout(() => (byId("message").hidden = true), 8000);
}
