import { percent, svg } from "./draw.js";

const LEFT = 36, RIGHT = 336, TOP = 8, BOTTOM = 102, SHORTEST_SPAN = 30;

/** Draws the highest utilization over time, with now at the right. */
export function drawChart(chart, history) {
  if (history.length === 0) return;
  const now = history.at(-1).time;
  const span = Math.max(SHORTEST_SPAN, now - history[0].time);
  const highest = Math.max(1, ...history.map((peak) => peak.utilization));
  const step = Math.ceil(highest / 2) / 2;
  const steps = Math.ceil(highest / step);
  const x = (time) => RIGHT - ((now - time) / span) * (RIGHT - LEFT);
  const y = (utilization) => BOTTOM - (utilization / (steps * step)) * (BOTTOM - TOP);
  const level = (utilization, kind) => svg("line", { class: kind, x1: LEFT, x2: RIGHT, y1: y(utilization), y2: y(utilization) });
  const points = history.map((peak) => `${x(peak.time)},${y(peak.utilization)}`).join(" ");
  chart.replaceChildren(
    ...Array.from({ length: steps + 1 }, (_, index) => index * step).flatMap((value) => [
      level(value, "grid"),
      svg("text", { x: LEFT - 5, y: y(value) + 3, "text-anchor": "end" }, percent(value)),
    ]),
    level(1, "full"),
    svg("polygon", { class: "area", points: `${x(history[0].time)},${BOTTOM} ${points} ${RIGHT},${BOTTOM}` }),
    svg("polyline", { class: "curve", points }),
    svg("text", { x: LEFT, y: 116 }, span < 120 ? `${Math.round(span)} s ago` : `${Math.round(span / 60)} min ago`),
    svg("text", { x: RIGHT, y: 116, "text-anchor": "end" }, "now"),
  );
}
