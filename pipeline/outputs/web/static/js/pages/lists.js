// The whole lists of alerts, wheelsets and vehicles.

import { html } from "../dom.js";
import { NONE, dateOf, km, number } from "../format.js";
import { ALERT_COLUMNS } from "../parts/alerts.js";
import { badge, choices, heading, twoLines, vehicleLink } from "../parts/blocks.js";
import { pagedList, searchBox } from "../parts/table.js";
import { LIFE_HINT, NO_WHEELSETS, defaultWearNotice, riskWords, wheelsetColumns } from "../parts/wheelsets.js";
import { href, hrefWith } from "../route.js";

const SEARCHED = "Vehicle or serial";
const LAST_SEEN = { title: "Last data", sort: "time", cell: (row) => dateOf(row.time) };

export async function alertsPage(context) {
  const { parameters, counts } = context;
  const resolved = parameters.state === "resolved";
  const { critical, warning, info } = counts.alerts;
  const open = (label, severity, amount, verdict = null) => [
    `${label} (${number(amount)})`,
    hrefWith({ severity, verdict, state: null }),
    !resolved && (parameters.severity ?? null) === severity && (parameters.verdict ?? null) === verdict,
  ];
  const { severity, owner, kind, summary, since, ended } = ALERT_COLUMNS;
  const list = await pagedList(
    context,
    resolved ? "resolved-alerts" : "alerts",
    [severity, owner, kind, summary, since, resolved && ended],
    resolved ? "No alert has been resolved." : "No such alert is open.",
  );
  const load = html("a.button", { href: href("alert-load") }, "Alerts a week");
  return [
    heading("Alerts", resolved ? "Newest first." : "Most severe first. Within a severity, those not yet acknowledged come first. Shelved alerts are last.", load, searchBox("Search the alerts")),
    choices("Which alerts", [
      open("Open", null, critical + warning + info),
      counts.unacknowledged < critical + warning + info && open("Not acknowledged", null, counts.unacknowledged, "none"),
      open("Critical", "critical", critical),
      open("Warning", "warning", warning),
      open("Info", "info", info),
      counts.shelved > 0 && open("Shelved", null, counts.shelved, "shelved"),
      ["Resolved", hrefWith({ severity: null, verdict: null, state: "resolved" }), resolved],
    ].filter(Boolean)),
    html("section.card", list),
  ];
}

export async function wheelsetsPage(context) {
  const { wheelset, limit, work, earliest, likely, left, range } = wheelsetColumns(context.status);
  const columns = [wheelset, limit, work, earliest, likely, left, range, LAST_SEEN];
  return [
    heading("Wheelsets", `Soonest due first. ${LIFE_HINT}`, searchBox(SEARCHED)),
    defaultWearNotice(context.status),
    html("section.card", await pagedList(context, "wheelsets", columns, NO_WHEELSETS)),
  ];
}

export async function vehiclesPage(context) {
  const { earliest } = wheelsetColumns(context.status);
  const firstDue = ({ first_due: life }) => (life ? earliest.cell(life) : NONE);
  const columns = [
    { title: "Vehicle", sort: "vehicle", cell: (row) => vehicleLink(row.vehicle) },
    { title: "Class", sort: "vehicle_class", cell: (row) => row.vehicle_class ?? NONE },
    { title: "Depot", sort: "depot", cell: (row) => row.depot ?? NONE },
    {
      title: `Chance of wheel work in ${context.status.due_days} days`,
      sort: "wheel_work_risk",
      numeric: true,
      cell: (row) => riskWords(row.wheel_work_risk),
    },
    {
      title: "Open alerts",
      sort: "alerts",
      cell: ({ alerts, severity }) => (alerts ? twoLines(badge(severity), alerts > 1 && `and ${alerts - 1} more`) : NONE),
    },
    { title: "Earliest due", sort: "first_due.due.p05", cell: firstDue },
    { title: "Odometer", sort: "odometer_km", numeric: true, cell: (row) => km(row.odometer_km) },
    LAST_SEEN,
  ];
  return [
    heading("Vehicles", "Highest chance of wheel work first, then worst alert.", searchBox(SEARCHED)),
    defaultWearNotice(context.status),
    html("section.card", await pagedList(context, "vehicles", columns, "No vehicle has sent data yet.")),
  ];
}
