// Builds elements. Children that are strings become text, so a name can never become markup.

export const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat().filter(Boolean));
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const polyline = (points, attributes) =>
  svg("polyline", { points: points.map((point) => point.map((n) => n.toFixed(1))).join(" "), ...attributes });

export const label = (x, y, text, kind = "") => svg("text", { x, y, class: kind }, text);

/** Leaves the element alone if it says so already, which keeps a selection and spares a reader. */
export function say(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

const shown = new WeakMap();

/** Saves the browser work, and keeps buttons and tooltips under the pointer. */
export function redrawIfChanged(element, data, build) {
  const key = JSON.stringify(data);
  if (shown.get(element) !== key) element.replaceChildren(...build());
  shown.set(element, key);
}

export const list = (element, data, build) => redrawIfChanged(element, data, () => data.map(build));

export const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** The round step that divides a range into at most `most` parts. */
export function roundStep(range, most) {
  const decade = 10 ** Math.floor(Math.log10(range / most));
  return decade * [1, 2, 5, 10].find((factor) => range / (decade * factor) <= most);
}

export function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.max(0, Math.floor(high / step) - first + 1) }, (_, n) => (first + n) * step);
}

export const metres = (value) => `${Math.round(value).toLocaleString("en")} m`.replace(/^-0 /, "0 ").replace("-", "−");
