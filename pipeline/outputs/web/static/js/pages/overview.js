// What needs doing this week, and why.

import { fileChooser } from "../actions/files.js";
import { occupancyChart } from "../charts/forecast.js";
import { html } from "../dom.js";
import { className, count, date, number, percent, weekday } from "../format.js";
import { ALERT_COLUMNS } from "../parts/alerts.js";
import { card, columns, empty, heading, link, tile } from "../parts/blocks.js";
import { table } from "../parts/table.js";
import { NO_WHEELSETS, defaultWearNotice, wheelsetColumns } from "../parts/wheelsets.js";
import { WORK_COLUMNS, dayName, workListDownloads } from "../parts/work.js";
import { href } from "../route.js";
import { NO_FORECAST, chosenForecast } from "./depot.js";

const WEEK_DAYS = 7;
const CHART_DAYS = 28;

export async function overviewPage(context) {
  const { source, status, counts, parameters: { depot } } = context;
  if (!status.fleet.vehicles) {
    return [heading("No data yet"), status.writes && fileChooser(), empty("Vehicles appear here once their messages are processed.")];
  }
  const [alerts, work, wheelsets, forecast, fleet] = await Promise.all([
    source.get("alerts", { depot, limit: 5 }),
    source.get("work", { depot, limit: 7 }),
    source.get("wheelsets", { depot, limit: 6 }),
    chosenForecast(context),
    status.has_fleet_report ? source.get("fleet") : null,
  ]);
  const from = status.today && `Seven days from ${weekday(status.today)} ${status.today.slice(0, 4)}`;
  return [
    heading("This week", from, counts.visits_this_week > 0 && workListDownloads(context)),
    defaultWearNotice(status),
    html("div.tiles", alertTile(counts), wheelTile(counts, status), visitTile(counts), queueTile(forecast), availabilityTile(fleet)),
    columns(alertCard(alerts, counts), workCard(work, counts)),
    columns(wheelCard(wheelsets, counts, status), forecastCard(forecast, status)),
  ];
}

function alertTile({ alerts: { critical, warning, info }, unacknowledged }) {
  const dealtWith = critical + warning + info - unacknowledged;
  return tile({
    label: "Critical alerts",
    value: number(critical),
    detail: `and ${count(warning, "warning")}${dealtWith ? `; ${count(dealtWith, "alert")} dealt with` : ""}`,
    level: critical ? "critical" : warning ? "warning" : null,
    link: href("alerts"),
  });
}

function wheelTile({ wheelsets, wheelsets_due: due, wheelsets_past_limit: past }, status) {
  const soon = `due within ${status.due_days} days`;
  const [label, value, detail] =
    past || !status.today
      ? ["Wheelsets at their limit", past, status.today ? `${number(due)} more may be ${soon}` : `of ${number(wheelsets)}`]
      : [`Wheelsets ${soon}`, due, `of ${number(wheelsets)}; none is at its limit`];
  const level = past ? "critical" : due ? "warning" : null;
  return wheelsets > 0 && tile({ label, value: number(value), detail, level, link: href("wheelsets") });
}

function visitTile({ visits_this_week: visits, visits_overdue: overdue }) {
  return tile({
    label: "Depot visits this week",
    value: number(visits),
    detail: overdue ? `${number(overdue)} overdue` : "none is overdue",
    level: overdue ? "warning" : null,
    link: href("depot"),
  });
}

function queueTile(forecast) {
  if (!forecast?.days.length || forecast.capacity.assumed) return null;
  const week = forecast.days.slice(0, WEEK_DAYS);
  const worst = week.reduce((a, b) => (b.congestion_probability > a.congestion_probability ? b : a));
  const chance = worst.congestion_probability;
  return tile({
    label: "Chance of a long queue",
    value: percent(chance),
    detail: `${chance ? `on ${dayName(worst.day, worst.date)}` : "all week"}, depot ${forecast.depot}`,
    level: chance >= 0.5 ? "warning" : null,
    link: href("depot", { show: "forecast" }),
  });
}

/** Of the class that falls furthest short. */
function availabilityTile(fleet) {
  const share = (chain) => chain.recent_availability ?? chain.availability.value;
  const chains = (fleet?.availability ?? []).filter((chain) => share(chain) != null);
  if (!chains.length) return null;
  const lowest = chains.reduce((a, b) => (share(b) < share(a) ? b : a));
  const whose = chains.length > 1 ? `lowest class: ${className(lowest.vehicle_class)}; ` : "";
  const since = fleet.recent_since && lowest.recent_availability != null;
  return tile({
    label: since ? `Availability since ${date(fleet.recent_since.slice(0, 10))}` : "Availability",
    value: percent(share(lowest), 1),
    detail: `${whose}${percent(lowest.required, 1)} required`,
    level: lowest.below_required ? "warning" : null,
    link: href("reliability", { class: lowest.vehicle_class }),
  });
}

function alertCard({ items }, { alerts }) {
  const { severity, owner, summary } = ALERT_COLUMNS;
  const open = alerts.critical + alerts.warning + alerts.info;
  return card(
    { title: "Open alerts", more: open > 0 && link("alerts", {}, `All ${number(open)}`) },
    items.length ? table([severity, owner, summary], items) : empty("No alert is open."),
  );
}

function workCard({ items }, { visits_this_week: visits }) {
  const { day, who, reason } = WORK_COLUMNS;
  const thisWeek = items.filter((visit) => visit.day < WEEK_DAYS);
  const next = items[0] ? ` The next is ${items[0].train}, ${dayName(items[0].day, items[0].date)}.` : "";
  const rest = visits > thisWeek.length ? `All ${number(visits)}, and later ones` : "Later visits";
  return card(
    { title: "Coming in this week", more: items.length > 0 && link("depot", { show: "list" }, rest) },
    thisWeek.length ? table([day, who, reason], thisWeek) : empty(`No visit is due this week.${next}`),
  );
}

function wheelCard({ items }, counts, status) {
  const { wheelset, limit, earliest, likely, left } = wheelsetColumns(status);
  return card(
    { title: "Wheelsets due soonest", more: items.length > 0 && link("wheelsets", {}, `All ${number(counts.wheelsets)}`) },
    items.length ? table([wheelset, limit, ...(status.today ? [earliest, likely] : [left])], items) : empty(NO_WHEELSETS),
  );
}

function forecastCard(forecast, status) {
  if (!forecast?.days.length) return card({ title: "Depot load" }, empty(NO_FORECAST));
  const named = Object.keys(status.depots).length > 1 ? ` at ${forecast.depot}` : "";
  return card(
    { title: `Depot load${named}`, more: link("depot", { show: "forecast" }, "The whole forecast") },
    occupancyChart(forecast, forecast.days.slice(0, CHART_DAYS + 1), 300),
  );
}
