import { drawChart } from "./chart.js";
import { color, delay, html, percent, rate } from "./draw.js";
import { NetworkMap } from "./map.js";

const LISTED_LINKS = 5;

const part = (id) => document.getElementById(id);
const keyOf = (flow) => JSON.stringify([flow.source, flow.destination, flow.flowLabel, flow.protocol, flow.sourcePort, flow.destinationPort]);
const nameOf = (link) => `${link.from} → ${link.to}`;
const map = new NetworkMap(part("map"), chooseIngress);
let state, ingress = "", chosen = null;

function chooseIngress(name) {
  [ingress, chosen] = [name, null];
  refresh();
}

function showProblem(problem) {
  document.body.classList.toggle("stale", problem !== null);
  Object.assign(part("problem"), { hidden: problem === null, textContent: problem });
}

function showLinks() {
  const busiest = state.links.filter((link) => link.utilization !== null).sort((a, b) => b.utilization - a.utilization).slice(0, LISTED_LINKS);
  part("peak").textContent = percent(state.maxUtilization);
  part("peak-link").textContent = busiest.length > 0 ? nameOf(busiest[0]) : "";
  part("links").replaceChildren(...busiest.map((link) => html(
    "li",
    {},
    html("span", { class: "name" }, nameOf(link)),
    html("span", { class: "bar", style: { width: percent(Math.min(link.utilization, 1)), background: color(link.utilization) } }),
    html("span", {}, percent(link.utilization)),
  )));
}

// Rows are kept and stay in one order, so that none moves or loses the focus under the user's hand.
function showFlows(flows) {
  const list = part("flows");
  const sorted = flows.toSorted((a, b) => a.destination.localeCompare(b.destination) || keyOf(a).localeCompare(keyOf(b)));
  while (list.children.length > sorted.length) list.lastChild.remove();
  while (list.children.length < sorted.length) list.append(html("li", {}, html("button", { type: "button" })));
  sorted.forEach((flow, index) => {
    const button = list.children[index].firstChild;
    const way = flow.hubs.length > 0 ? `via ${flow.hubs.join(", ")}` : "shortest path";
    const identity = flow.flowLabel ? `label 0x${flow.flowLabel.toString(16)}` : `protocol ${flow.protocol}, port ${flow.destinationPort ?? "none"}`;
    button.value = keyOf(flow);
    button.setAttribute("aria-pressed", button.value === chosen);
    button.replaceChildren(
      html("span", { class: "name" }, `to ${flow.links.at(-1)?.to ?? flow.destination}, `, html("span", { class: flow.hubs.length > 0 ? "steered" : "" }, way)),
      html("span", {}, rate(flow.rate)),
      html("small", { class: "name" }, `${flow.source} → ${flow.destination}, ${identity}`),
    );
  });
}

function showSplits(splits) {
  const hasBothFamilies = new Set(splits.map((split) => split.ipVersion)).size > 1;
  const wayOf = ({ hubs, addedDelayMs }) => (hubs.length > 0 ? `via ${hubs.join(", ")}, +${delay(addedDelayMs)}` : "shortest path");
  const kindOf = ({ hubs }) => (hubs.length > 0 ? "steered" : "direct");
  part("demands").hidden = splits.length === 0;
  part("splits").replaceChildren(...splits.map(({ destination, ipVersion, rate: bits, shares }) => html(
    "li",
    {},
    html("span", { class: "name" }, `to ${destination}${hasBothFamilies ? `, IPv${ipVersion}` : ""}`),
    html("span", {}, rate(bits)),
    html("span", { class: "shares" }, ...shares.map((route) => html("span", { class: kindOf(route), style: { flexGrow: route.share } }))),
    ...shares.map((route) => html("small", { class: `name ${kindOf(route)}`, title: route.why }, `${percent(route.share)} ${wayOf(route)}`)),
  )));
}

function showRepairs(repairs) {
  part("repaired").hidden = repairs.length === 0;
  part("repairs").replaceChildren(...repairs.map(({ text, age }) => html("li", {}, `${text}, ${Math.round(age)} s ago`)));
}

function describe(report, flow) {
  if (flow) return `Why this way: ${flow.why}`;
  if (report === null) return "Only this router knows its flows, and it cannot be asked from here.";
  if (report.total === 0) return "No flow enters here now.";
  const steered = report.flows.filter((listed) => listed.hubs.length > 0).length;
  return `${steered} of ${report.total > report.flows.length ? "the fastest " : ""}${report.flows.length} flows go through hubs. Click one to see its way.`;
}

function show() {
  const routers = state.nodes.filter((node) => !node.isNetwork).map((node) => node.name).sort();
  const [flows, steering, select] = [state.flows?.flows ?? [], state.steering, part("ingress")];
  const flow = flows.find((listed) => keyOf(listed) === chosen);
  part("summary").textContent = steering
    ? `${routers.length} routers, as ${state.router} sees them · ${steering.algorithm} steering · hubs: ${steering.hubs} · ${steering.encapsulation}`
    : "";
  if (routers.join("\n") !== [...select.options].map((option) => option.value).join("\n")) select.replaceChildren(...routers.map((name) => new Option(name, name)));
  if (select.value !== state.ingress) select.value = state.ingress;
  part("note").textContent = describe(state.flows, flow);
  showProblem(state.problem);
  showLinks();
  showRepairs(state.repairs);
  showFlows(flows);
  showSplits(state.splits ?? []);
  drawChart(part("chart"), state.history);
  map.draw(state, flow);
}

async function refresh() {
  const asked = ingress;
  const answer = await fetch(`state?${new URLSearchParams({ ingress })}`).then((response) => response.json()).catch(() => null);
  if (answer === null) {
    showProblem("nhub watch does not answer; trying again");
  } else if (asked === ingress) {
    state = answer;
    show();
  }
}

async function keepRefreshing() {
  await refresh();
  setTimeout(keepRefreshing, 1000 * (state?.interval ?? 1));
}

part("scale").append(...[0, 0.25, 0.5, 0.75, 0.9, 1].map((share) => html("span", { style: { borderColor: color(share) } }, percent(share))));
part("ingress").addEventListener("change", ({ target }) => chooseIngress(target.value));
part("flows").addEventListener("click", ({ target }) => {
  const key = target.closest("button")?.value ?? null;
  chosen = key === chosen ? null : key;
  show();
});
keepRefreshing();
