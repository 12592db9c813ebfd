// What surrounds every page: navigation, the vehicle finder, the depot, the age of the data.

import { fill, html } from "./dom.js";
import { DAY_MS, count, moment, number, span, zoneName } from "./format.js";
import { notice } from "./parts/blocks.js";
import { currentRoute, href, hrefWith } from "./route.js";

const TABS = [
  { label: "Overview", pages: [""] },
  { label: "Alerts", pages: ["alerts", "alert", "alert-load"] },
  { label: "Wheelsets", pages: ["wheelsets"] },
  { label: "Vehicles", pages: ["vehicles", "vehicle"] },
  { label: "Depot", pages: ["depot"] },
  { label: "Reliability", pages: ["reliability"] },
  { label: "Files", pages: ["files"], needsWrites: true },
];
const SOURCES = { kafka: "Live", results: "Saved results", report: "Report", workspace: "Workspace" };

const depotChoice = html("span");

export function showFrame(status, source) {
  const { page, parameters } = currentRoute();
  const navigation = document.getElementById("pages");
  if (!navigation.children.length) {
    fill(navigation, TABS.map(({ label }) => html("a", label)));
    fill(document.getElementById("finder"), depotChoice, vehicleFinder(source));
  }
  TABS.forEach(({ pages, needsWrites }, index) => {
    navigation.children[index].hidden = Boolean(needsWrites && !status.writes);
    navigation.children[index].href = href(pages[0]);
    navigation.children[index].ariaCurrent = pages.includes(page) ? "page" : null;
  });
  const depots = Object.keys(status.depots);
  if (!depotChoice.contains(document.activeElement)) {
    fill(depotChoice, depots.length > 1 && depotSelect(depots, parameters.depot));
  }
}

function depotSelect(depots, chosen) {
  return html(
    "select",
    { "aria-label": "Depot", onchange: ({ target }) => location.assign(hrefWith({ depot: target.value })) },
    html("option", { value: "" }, "All depots"),
    depots.map((depot) => html("option", { value: depot, selected: depot === chosen }, depot)),
  );
}

function vehicleFinder(source) {
  const label = "Find a vehicle or serial";
  const input = html("input", { type: "search", placeholder: "Vehicle or serial", "aria-label": label, maxlength: 200 });
  input.addEventListener("keydown", async ({ key }) => {
    const q = input.value.trim();
    if (key !== "Enter" || !q) return;
    const found = await source.get("vehicles", { q, sort: "vehicle" }).catch(() => ({ items: [] }));
    const only = found.total === 1 ? found.items[0] : found.items.find((row) => row.vehicle === q);
    input.value = "";
    location.assign(only ? href("vehicle", { name: only.vehicle }) : href("vehicles", { q, depot: null }));
  });
  addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target.matches("input")) return;
    event.preventDefault();
    input.focus();
  });
  return input;
}

export function showFreshness(status, trouble) {
  const ageDays = (Date.now() - Date.parse(status.time)) / DAY_MS;
  const age = ageDays > 0 ? ` (${span(ageDays)} ago)` : "";
  const rejected = Object.values(status.rejected).reduce((sum, amount) => sum + amount, 0);
  const undated = status.fleet.vehicles ? "The readings are undated" : "No data yet";
  const lost = trouble ?? (!status.current && "the server cannot read its source");
  const content = html(
    "div",
    html(
      "p.facts",
      status.title !== "" && html("strong", status.title),
      html("span", SOURCES[status.source]),
      html("span", status.time ? `Data up to ${moment(status.time)} ${zoneName()}${age}` : undated),
      html("span", count(status.fleet.vehicles, "vehicle")),
      rejected > 0 && html("span", html("a", { href: href("rejected") }, `${number(rejected)} rejected`)),
      status.settling && html("strong", "The plan is being updated…"),
    ),
    lost && notice(`Not up to date: ${lost}. These are the last known figures.`),
    status.stale && notice(`No new data for ${span(ageDays)}. Check the systems that send data to Railwatch.`),
    status.rejected.lost > 0 &&
      notice("Kafka deleted some inputs before Railwatch had read them, so these figures may be incomplete. The list of rejected inputs says which."),
  );
  const place = document.getElementById("freshness");
  if (!content.isEqualNode(place.firstChild)) fill(place, content);
}
