// Alerts as rows.

import { alertHandling } from "../actions/alerts.js";
import { html } from "../dom.js";
import { capital, dateOf, local, words } from "../format.js";
import { href } from "../route.js";
import { badge, link, twoLines, vehicleLink } from "./blocks.js";

// The other kinds' names read well as they are.
const TITLES = {
  wheel_limit: "Wheel past its limit",
  wheel_life: "Wheel near its limit",
  wheel_acceleration: "Faster wheel wear",
  wheel_remeasure: "Unusual reading",
  reading_conflict: "Conflicting readings",
  gauge_offset: "Gauges disagree",
  signal_departure: "Unusual signal",
  code_burst: "Frequent fault code",
  intensity_over_allowance: "Too many failures",
  intensity_rising: "Failure rate rising",
  repeat_failures: "Repeated failures",
  part_risk: "Part may fail",
  depot_congestion: "Long depot queue",
};

export function alertBadge(alert) {
  return alert.state === "resolved" ? badge("fine", "Resolved") : badge(alert.severity);
}

export function alertTitle({ kind }) {
  return Object.hasOwn(TITLES, kind) ? TITLES[kind] : capital(words(kind));
}

/** A link to the vehicle, class or depot that the alert is about. */
export function alertOwner(alert) {
  if (alert.vehicle) return vehicleLink(alert.vehicle, alert.axle);
  if (alert.depot) return link("depot", { depot: alert.depot }, `Depot ${alert.depot}`);
  const { vehicle_class: name } = alert;
  return link("reliability", { class: name }, name ? `Class ${name}` : "Fleet");
}

function when(time) {
  return twoLines(dateOf(time), time && local(time)[1]);
}

export const ALERT_COLUMNS = {
  severity: { title: "Severity", cell: alertBadge },
  owner: { title: "About", sort: "vehicle", cell: alertOwner },
  kind: { title: "Kind", sort: "kind", cell: (alert) => twoLines(alertTitle(alert), alert.kind) },
  summary: {
    title: "What was seen, and what to do",
    wide: true,
    cell: (alert) => [
      html("a.sentence", { href: href("alert", { id: alert.id }) }, alert.summary),
      alert.present && html("small.present", alert.present),
      alertHandling(alert),
    ],
  },
  since: { title: "Since", sort: "since", cell: (alert) => when(alert.since) },
  ended: { title: "Resolved", sort: "time", cell: (alert) => when(alert.time) },
};
