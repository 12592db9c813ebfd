// An alert's evidence as named figures. It is free in form, so units come from its keys.

import { html } from "../dom.js";
import { NONE, capital, date, moment, number, percent, quantity, rough, roughKm, span, words } from "../format.js";

const ISO_DATE = /^\d{4}-\d\d-\d\d$/;
const ISO_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/;
const FAILURE_RATE = /^(?:(.+)_)?per_(million_km|vehicle_year)$/;
const SHARE = /(probability|availability|share|risk)$|^risk_|^required$/;
const SIZES = ["value", "limit", "expected", "offset", "replaced"];
const DIFFERENCES = ["difference", "change_per_day"];
const QUANTILES = { p05: "cautious", p50: "likely", p95: "optimistic" };
const RATES = { class: "Failure rate of its class", earlier: "Earlier failure rate", allowed: "Allowed failure rate" };
const NAMES = {
  exposure_km: "Distance run",
  remaining_km: "Life left",
  median_remaining_km: "Likely life left",
  next_visit_km: "Next visit in",
  rate_per_km: "Wear rate",
  earlier_rate_per_km: "Earlier wear rate",
  outlier: "Far from the trend",
  probability: "Chance",
  risk: "Chance of work",
  risk_before_next_visit: "Chance of failing before the next visit",
  risk_in_one_interval: "Chance of failing between two visits",
  max_risk: "Highest chance allowed",
  costliest_state: "Most time is lost in",
};

/** Pairs of a name and its value in words. */
export function evidenceFacts(evidence) {
  const shown = Object.entries(evidence).filter(([key, value]) => value != null && key !== "unit" && key !== "unit_of_difference");
  return shown.map(([key, value]) => [nameOf(key), describe(key, value, evidence)]);
}

function nameOf(key) {
  if (Object.hasOwn(NAMES, key)) return NAMES[key];
  const [isRate, whose] = key.match(FAILURE_RATE) ?? [];
  if (!isRate) return capital(quantity(key).name);
  return whose ? (RATES[whose] ?? `${capital(words(whose))} failure rate`) : "Failure rate";
}

function describe(key, value, evidence) {
  if (value == null) return NONE;
  if (Array.isArray(value)) return value.map((item) => describe(key, item, evidence)).join(", ");
  if (typeof value === "object") {
    const name = (part) => (Object.hasOwn(QUANTILES, part) ? QUANTILES[part] : quantity(part).name);
    return Object.entries(value).map(([part, item]) => html("div", `${name(part)}: `, describe(quantity(part).unit ? part : key, item, evidence)));
  }
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "number") return figure(key, value, evidence);
  if (ISO_TIME.test(value) && Date.parse(value)) return moment(value);
  if (ISO_DATE.test(value)) return date(value);
  return key === "parameter" ? quantity(value).name : key === "kind" ? words(value) : value;
}

function figure(key, value, evidence) {
  if (key === "time_to_limit_s") return value <= 0 ? "already past it" : value < 60 ? "under a minute" : span(value / 86_400);
  if (SHARE.test(key)) return percent(value, 1);
  if (FAILURE_RATE.test(key)) return `${rough(value)} per ${key.endsWith("_km") ? "million km" : "vehicle-year"}`;
  if (key.endsWith("remaining_km")) return roughKm(value);
  const sizeUnit = evidence.unit ?? quantity(evidence.parameter ?? "").unit;
  if (key.endsWith("rate_per_km")) return [rough(value * 1e5), sizeUnit, "in 100,000 km"].filter(Boolean).join(" ");
  const unit = SIZES.includes(key) ? sizeUnit : DIFFERENCES.includes(key) ? evidence.unit_of_difference : quantity(key).unit;
  return `${Math.abs(value) >= 1000 ? number(value) : rough(value, 4)} ${unit ?? ""}`.trim();
}
