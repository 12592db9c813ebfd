// Wheelsets' remaining lives as rows.

import { NONE, capital, date, daysBetween, percent, quantity, roughKm, span, wheelParameter } from "../format.js";
import { badge, notice, twoLines, vehicleLink } from "./blocks.js";

export const NO_WHEELSETS = "No wheel has been measured yet.";
export const LIFE_HINT = "Plan by the “earliest due” date: only 1 wheelset in 20 reaches its limit before it.";
export const RENEWALS = {
  reprofiled: "Reprofiled",
  replaced: "Replaced",
  step: "Turned or changed",
  odometer_restart: "Odometer restarted",
};
const UNFORECAST = {
  no_measurable_wear: "No measurable wear",
  too_few_readings: "Too few readings",
  no_limit: "No limit set",
  moved: "Moved elsewhere",
};

/** A chance of wheel work. The model cannot tell apart those very near to 0% or 100%. */
export function riskWords(risk) {
  if (risk == null) return NONE;
  return risk < 0.01 ? "under 1%" : risk > 0.99 ? "over 99%" : percent(risk);
}

export function defaultWearNotice({ default_wear: parameters }) {
  const names = parameters.map((parameter) => quantity(parameter).name).join(", ");
  return (
    parameters.length > 0 &&
    notice(
      `These forecasts use default wear rates (${names}), which may not suit this fleet. ` +
        "Run railwatch calibrate on its history, and use the config that it writes.",
    )
  );
}

export function isAtLimit({ remaining_km: left }) {
  return left.p50 === 0;
}

/** Of a wheelset or one of its trends: the median, or why there is none. */
export function lifeLeft(life) {
  if (isAtLimit(life)) return badge("critical", "At its limit");
  return life.remaining_km.p50 == null ? (UNFORECAST[life.status] ?? "Too far ahead to say") : roughKm(life.remaining_km.p50);
}

export function lifeRange({ remaining_km: { p05, p95 } }) {
  if (p05 == null || p95 === 0) return NONE;
  return p95 == null ? `at least ${roughKm(p05)}` : `${roughKm(p05).replace(" km", "")} to ${roughKm(p95)}`;
}

function place({ vehicle, axle, serial }) {
  return twoLines(vehicleLink(vehicle, axle), serial ? `axle ${axle}, ${serial}` : `axle ${axle}`);
}

export function firstLimit({ limiting, moved_to: to }) {
  if (to) return `Now on ${to.vehicle}, axle ${to.axle}`;
  return limiting ? wheelParameter(limiting) : NONE;
}

export function wheelsetColumns({ today, due_days: dueDays }) {
  const earliest = (life) => {
    const { due, remaining_km: left } = life;
    if (life.unnamed_work) return "Measure again";
    if (isAtLimit(life)) return lifeLeft(life);
    if (!due.p05) return left.p05 == null ? NONE : `in ${roughKm(left.p05)}`;
    const days = daysBetween(today ?? due.p05, due.p05);
    if (days <= 0) return badge("warning", "May be due now");
    return twoLines(days <= dueDays ? badge("warning", date(due.p05)) : date(due.p05), `in ${span(days)}`);
  };
  return {
    wheelset: { title: "Wheelset", sort: "vehicle", cell: place },
    limit: { title: "First limit", wide: true, cell: firstLimit },
    work: { title: "Work", cell: ({ advice }) => (advice ? capital(advice.action) : NONE) },
    earliest: { title: "Earliest due", sort: "due.p05", cell: earliest },
    likely: { title: "Likely due", sort: "due.p50", cell: (life) => (isAtLimit(life) ? NONE : date(life.due.p50)) },
    left: { title: "Likely left", sort: "remaining_km.p50", numeric: true, cell: lifeLeft },
    range: { title: "90% range", sort: "remaining_km.p05", numeric: true, cell: lifeRange },
  };
}
