import { color, delay, percent, rate, svg } from "./draw.js";
import { arrange, LabelRoom } from "./layout.js";

const CROWD = 30, LONGEST_LABEL = 24, MOST_ZOOM = 12;

const pairOf = (link) => JSON.stringify([link.from, link.to]);

/** The stretch of the line from a to b between two shares of its length, moved sideways. */
function along(a, b, from, to, aside = 0) {
  const [dx, dy] = [b.x - a.x, b.y - a.y];
  const shift = aside / (Math.hypot(dx, dy) || 1);
  return { x1: a.x + dx * from - dy * shift, y1: a.y + dy * from + dx * shift, x2: a.x + dx * to - dy * shift, y2: a.y + dy * to + dx * shift };
}

/** The routers and links, with one flow's way over them. */
export class NetworkMap {
  #element;
  #view = { x: 0, y: 0, zoom: 1 };
  #layout = { key: "", points: new Map() };
  #seen = new Map();
  #state;
  #flow;

  constructor(element, onRouter) {
    this.#element = element;
    element.addEventListener("pointerdown", ({ target }) => "name" in target.dataset && onRouter(target.dataset.name));
    element.addEventListener("pointermove", (event) => event.buttons === 1 && this.#move({ x: this.#view.x + event.movementX, y: this.#view.y + event.movementY }));
    element.addEventListener("dblclick", () => this.#move({ x: 0, y: 0, zoom: 1 }));
    element.addEventListener("wheel", (event) => this.#zoom(event), { passive: false });
    new ResizeObserver(() => this.#move({})).observe(element);
  }

  draw(state, flow) {
    [this.#state, this.#flow] = [state, flow];
    const points = this.#place();
    const isCrowded = state.nodes.length / this.#view.zoom ** 2 > CROWD;
    const [radius, room] = [isCrowded ? 5 : 8, new LabelRoom(this.#element.getBoundingClientRect())];
    const isDrawn = (link) => points.has(link.from) && points.has(link.to);
    const lanes = Map.groupBy(state.links.filter(isDrawn), pairOf);
    lanes.forEach(([link], pair) => this.#seen.set(pair, link));
    const halves = [...lanes.values()].flatMap((parallel) => parallel.map((link, lane) => ({
      link,
      line: along(points.get(link.from), points.get(link.to), 0, 0.495, (lane - (parallel.length - 1) / 2) * (link.from < link.to ? 10 : -10)),
    }))).sort((a, b) => a.link.utilization - b.link.utilization);
    const lost = [...this.#seen].filter(([pair, link]) => !lanes.has(pair) && isDrawn(link)).map(([, link]) => link);
    const hubs = (flow?.hubs ?? []).filter((hub) => points.has(hub));
    points.forEach((point) => room.take(point, 2 * radius, 2 * radius));
    this.#element.classList.toggle("crowded", isCrowded);
    this.#element.replaceChildren(
      ...lost.map((link) => svg("line", { class: "down", ...along(points.get(link.from), points.get(link.to), 0, 0.5) })),
      ...halves.map(({ link, line }) => svg(
        "line",
        { class: "link", ...line, stroke: color(link.utilization), "stroke-width": (isCrowded ? 1.2 : 3) + (isCrowded ? 3 : 5) * Math.min(link.utilization, 1.2) },
        svg("title", {}, `${link.from} → ${link.to}: ${rate(link.load)} of ${rate(link.capacity)} (${percent(link.utilization)}), cost ${link.cost}, delay ${delay(link.delayMs)}`),
      )),
      ...(flow?.links ?? []).filter(isDrawn).map((hop) => svg("line", { class: "way", ...along(points.get(hop.from), points.get(hop.to), 0.04, 0.96, radius + 2), opacity: 0.4 + 0.6 * hop.share })),
      ...state.repairs.flatMap((repair) => this.#repair(repair, points, radius)),
      ...hubs.map((hub) => svg("circle", { class: "halo", cx: points.get(hub).x, cy: points.get(hub).y, r: radius + 9 })),
      ...state.nodes.map((node) => this.#node(node, points.get(node.name), radius, hubs)),
      ...this.#names(points, halves, hubs, room, radius, isCrowded),
      ...halves.toReversed().filter(({ link }) => link.utilization >= (isCrowded ? 0.9 : 0.3)).flatMap(({ link, line }) => {
        const place = { x: line.x1 + 0.6 * (line.x2 - line.x1), y: line.y1 + 0.6 * (line.y2 - line.y1) };
        return room.take(place, 32, 14) ? [svg("text", { class: "figure", ...place }, percent(link.utilization))] : [];
      }),
      ...(isCrowded ? [] : this.#delays(points, halves, room)),
    );
  }

  // One label in the middle of each link. Delays under a tenth of a millisecond are no distance.
  #delays(points, halves, room) {
    return halves.filter(({ link }) => link.delayMs >= 0.1).flatMap(({ link }) => {
      const [a, b, text] = [points.get(link.from), points.get(link.to), delay(link.delayMs)];
      const place = { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 };
      return room.take(place, 6 * text.length, 12) ? [svg("text", { class: "delay", ...place }, text)] : [];
    });
  }

  // A line to the neighbor that took the packets, and from there straight to each hub.
  #repair({ router, via, hubs }, points, radius) {
    const place = (names) => [...new Set(names)].filter((name) => points.has(name)).map((name) => points.get(name));
    const stops = place([router, via, ...hubs]);
    return [
      ...stops.slice(1).map((stop, index) => svg("line", { class: "repair", ...along(stops[index], stop, 0.04, 0.96, radius + 7) })),
      ...place(hubs).map(({ x, y }) => svg("circle", { class: "repair", cx: x, cy: y, r: radius + 5 })),
    ];
  }

  #node(node, point, radius, hubs) {
    const kind = hubs.includes(node.name) ? "hub" : node.name === this.#state.ingress ? "ingress" : node.hubFor.length === 0 ? "plain" : "";
    const role = node.isNetwork ? "a broadcast network" : node.hubFor.length === 0 ? "no hub" : `a hub for ${node.hubFor.join(", ")}`;
    return svg("circle", { class: `node ${kind}`, "data-name": node.name, cx: point.x, cy: point.y, r: node.isNetwork ? radius / 2 : radius }, svg("title", {}, `${node.name}: ${role}`));
  }

  // Where there is no room for all names, those on the chosen flow's way and of the busiest routers are shown.
  #names(points, halves, hubs, room, radius, isCrowded) {
    const leaving = Map.groupBy(halves, ({ link }) => link.from);
    const weight = ({ name }) => (hubs.includes(name) || name === this.#state.ingress ? 1e3 : 0)
      + (this.#flow?.links.some((hop) => hop.to === name) ? 1e2 : 0) + Math.max(0, ...(leaving.get(name) ?? []).map(({ link }) => link.utilization));
    return this.#state.nodes.filter((node) => !node.isNetwork).sort((a, b) => weight(b) - weight(a)).flatMap(({ name }) => {
      const letters = [...name];
      const text = (letters.length > LONGEST_LABEL ? `${letters.slice(0, LONGEST_LABEL - 1).join("")}…` : name) + (hubs.includes(name) ? " (hub)" : "");
      const directions = (leaving.get(name) ?? []).map(({ line }) => Math.atan2(line.y2 - line.y1, line.x2 - line.x1));
      const place = room.beside(points.get(name), radius + (hubs.includes(name) ? 12 : 5), text.length * (isCrowded ? 5.8 : 7), isCrowded ? 11 : 14, directions);
      return place ? [svg("text", { class: hubs.includes(name) ? "label hub" : "label", ...place }, text)] : [];
    });
  }

  #place() {
    const { width, height } = this.#element.getBoundingClientRect();
    const key = JSON.stringify([width, height, this.#state.nodes]);
    if (key !== this.#layout.key) this.#layout = { key, points: arrange(this.#state.nodes, width, height) };
    const { x, y, zoom } = this.#view;
    return new Map([...this.#layout.points].map(([name, point]) => [name, { x: x + point.x * zoom, y: y + point.y * zoom }]));
  }

  #zoom(event) {
    event.preventDefault();
    const { left, top } = this.#element.getBoundingClientRect();
    const [x, y, view] = [event.clientX - left, event.clientY - top, this.#view];
    const zoom = Math.min(MOST_ZOOM, Math.max(1, view.zoom * Math.exp(-event.deltaY / 500)));
    this.#move({ zoom, x: x - ((x - view.x) * zoom) / view.zoom, y: y - ((y - view.y) * zoom) / view.zoom });
  }

  #move(change) {
    Object.assign(this.#view, change);
    if (this.#state) this.draw(this.#state, this.#flow);
  }
}
