// Text reaches the page only as text nodes and attributes, so no name is ever read as markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "style") Object.assign(element.style, value);
    else element.setAttribute(name, value);
  }
  element.append(...children);
  return element;
}

export const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) => fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const percent = (share) => (share === null ? "unknown" : `${Math.round(share * 100)}%`);

export const delay = (ms) => (ms === null ? "unknown" : `${Number(ms.toPrecision(ms < 10 ? 2 : 3))} ms`);

export function rate(bits) {
  if (bits === null) return "unknown";
  const power = Math.min(4, Math.max(0, Math.floor(Math.log10(bits) / 3)));
  return `${Number((bits / 1000 ** power).toPrecision(3))} ${["", "k", "M", "G", "T"][power]}bit/s`;
}

const STOPS = [[0, "#3a4c70"], [0.25, "#3f8fd6"], [0.5, "#35c4ae"], [0.75, "#e3d35a"], [0.9, "#ff9a47"], [1, "#ff5470"]];

export function color(utilization) {
  if (utilization === null) return "#59616e";
  const next = STOPS.findIndex(([at]) => at > utilization);
  if (next < 1) return STOPS.at(next)[1];
  const [[from, low], [to, high]] = STOPS.slice(next - 1);
  return `color-mix(in oklab, ${high} ${Math.round((100 * (utilization - from)) / (to - from))}%, ${low})`;
}
