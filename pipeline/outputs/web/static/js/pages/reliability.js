// A class's failure intensities, life laws, availability and spares.

import { gauge } from "../charts/gauge.js";
import { cumulativeChart, hazardChart, lifeChart } from "../charts/reliability.js";
import { html } from "../dom.js";
import { NONE, capital, className, count, dateOf, number, percent, rough, roughKm, words } from "../format.js";
import { badge, card, choices, columns, empty, facts, folded, heading, interval, notice, twoLines, withInterval } from "../parts/blocks.js";
import { PART_COLUMNS } from "../parts/parts.js";
import { table } from "../parts/table.js";
import { hrefWith } from "../route.js";

const RISKS_SHOWN = 10;
const HOURS_A_YEAR = 8760;

export async function reliabilityPage({ source, status, parameters }) {
  const fleet = status.has_fleet_report ? await source.get("fleet") : null;
  if (!fleet?.classes.length) return [heading("Reliability"), empty("There are no reliability figures yet.")];
  const named = parameters.class === "-" ? null : parameters.class;
  const figures = fleet.classes.find((each) => each.vehicle_class === named) ?? fleet.classes[0];
  const own = (rows) => rows.filter((row) => row.vehicle_class === figures.vehicle_class);
  const { failures, exposure_km: km, exposure_h: hours } = figures.intensity.lifetime;
  const byTime = figures.intensity.basis === "time" || !km;
  const run = byTime ? `${rough(hours / HOURS_A_YEAR)} vehicle-years` : roughKm(km);
  const choice = (each) => [className(each.vehicle_class), hrefWith({ class: each.vehicle_class ?? "-", part: null }), each === figures];
  const omitted = Object.entries(fleet.omitted).filter(([, rows]) => rows).map(([list, rows]) => `${number(rows)} of ${words(list)}`);
  return [
    heading(
      "Reliability",
      `${count(figures.vehicles, "vehicle")} of all depots, ${count(failures, "failure")} in ${run}. ` +
        `Ranges are ${percent(fleet.confidence)} intervals.`,
    ),
    fleet.classes.length > 1 && choices("Class", fleet.classes.map(choice)),
    omitted.length > 0 && notice(`Rows left out to keep the fleet's record small: ${omitted.join(", ")}.`),
    failures
      ? [
          intensityCard("Failures by category", "category", own(fleet.categories), fleet, byTime),
          intensityCard("Failures by component", "component", own(fleet.components), fleet, byTime),
          lifeCards(own(fleet.lives), parameters.part, byTime),
          riskCard(own(fleet.part_risks)),
        ]
      : card({ title: "Failures" }, empty("No failure has been reported. Add failure records to see failure rates and how long parts last.")),
    columns(
      availabilityCard(own(fleet.availability)[0], fleet),
      failures > 0 && figures.mean_cumulative.length > 1 &&
        card({ title: "Failures as vehicles age", hint: "A curve that bends upwards means the class is ageing." }, cumulativeChart(figures.mean_cumulative)),
    ),
    sparesCard(fleet.spares.filter((part) => [null, figures.vehicle_class].includes(part.vehicle_class))),
  ];
}

function intensityCard(title, key, rows, fleet, byTime) {
  // A report of an earlier release has only the rate per hour.
  const yearly = ({ per_vehicle_year: year, per_hour: hour }) =>
    year ?? (hour && Object.fromEntries(Object.entries(hour).map(([end, value]) => [end, value * HOURS_A_YEAR])));
  const rate = (rates) => (byTime ? yearly(rates) : rates.per_million_km);
  const hasKm = rows.some((row) => row.lifetime.per_million_km);
  const allowed = hasKm && rows.some((row) => row.allowance_per_million_km);
  const partlyKnown = !byTime && rows.some((row) => row.lifetime.failures_without_mileage);
  const hint = !byTime
    ? `Rates are failures per million km.${partlyKnown ? " Failures at an unknown mileage count only in the rate per vehicle-year." : ""}`
    : hasKm
      ? "Rates are failures per vehicle-year, because most failures have no mileage. Allowances are per million km."
      : "Rates are failures per vehicle-year, because the mileage is unknown. Allowances per km cannot be checked.";
  const against = ({ lifetime, allowance_per_million_km: allowance }) =>
    allowance && lifetime.per_million_km && gauge(lifetime.per_million_km, allowance * 2, allowance);
  const verdict = (row) => [row.over_allowance && badge("warning", "Over the allowed rate"), " ", row.rising && badge("warning", "Rising")];
  return card(
    { title, hint },
    table(
      [
        { title: capital(key), cell: (row) => html("strong", row[key]) },
        { title: "Failures", numeric: true, cell: (row) => number(row.lifetime.failures) },
        { title: "Rate over all time", numeric: true, cell: (row) => withInterval(rate(row.lifetime)) },
        rows.some((row) => row.last_year) && { title: "Rate in the last 365 days", numeric: true, cell: (row) => withInterval(rate(row.last_year)) },
        { title: fleet.recent_since ? `Rate since ${dateOf(fleet.recent_since)}` : "Recent rate", numeric: true, cell: (row) => withInterval(rate(row.recent)) },
        partlyKnown && { title: "Per vehicle-year", numeric: true, cell: (row) => withInterval(yearly(row.lifetime)) },
        byTime && hasKm && { title: "Per million km", numeric: true, cell: (row) => withInterval(row.lifetime.per_million_km) },
        allowed && { title: "Allowed rate", numeric: true, cell: (row) => rough(row.allowance_per_million_km) },
        allowed && { title: "Rate against the allowed rate", cell: against },
        { title: "Alert", cell: verdict },
      ],
      hasKm ? rows : rows.filter((row) => row.lifetime.failures),
    ),
  );
}

function lifeCards(lives, chosen, byTime) {
  if (!lives.length) return null;
  if (byTime && !lives.some((life) => life.failures)) {
    return card({ title: "How long parts last" }, empty("To estimate this, Railwatch needs the mileage at each failure."));
  }
  const fitted = lives.filter((life) => life.best);
  const shown = fitted.find((life) => life.component === chosen) ?? fitted.find((life) => life.wears_out) ?? fitted[0];
  const name = (life) =>
    life.best ? html("a.name", { href: hrefWith({ part: life.component }), "aria-current": life === shown }, life.component) : life.component;
  const best = (life, key) => (life.best ? withInterval(life.fits[life.best][key], roughKm) : NONE);
  const meaning = (life) => life.not_enough ?? (life.wears_out ? "Wears out: replacing old ones helps" : "No sign of wearing out");
  const lifeColumns = [
    { title: "Component", cell: name },
    { title: "Failed", numeric: true, cell: (life) => number(life.failures) },
    { title: "Not failed", numeric: true, cell: (life) => number(life.survivors) },
    { title: "Best-fitting law", cell: (life) => (life.best ? capital(life.best) : NONE) },
    { title: "10% fail by (B10)", numeric: true, cell: (life) => best(life, "b10_km") },
    { title: "Mean life", numeric: true, cell: (life) => best(life, "mean_km") },
    { title: "Finding", wide: true, cell: (life) => capital(meaning(life)) },
  ];
  return [
    card({ title: "How long parts last", hint: shown && "Choose a component to plot it below." }, table(lifeColumns, lives)),
    shown?.curve.length > 0 &&
      columns(
        card({ title: `Life of ${shown.component}` }, lifeChart(shown)),
        card({ title: `Failure rate of ${shown.component} by age` }, hazardChart(shown)),
      ),
  ];
}

function riskCard(risks) {
  const { vehicle, part, age, risk, left } = PART_COLUMNS;
  return risks.length > 0 && card({ title: "Parts most likely to fail" }, table([vehicle, part, age, risk, left], risks.slice(0, RISKS_SHOWN)));
}

function availabilityCard(chain, fleet) {
  if (!chain) return card({ title: "Availability" }, empty("No vehicle of this class has reported a status."));
  const share = (value) => percent(value, 1);
  const estimate = (figure) => twoLines(share(figure.value), interval(figure, share));
  const stateColumns = [
    { title: "State", cell: (row) => twoLines(capital(words(row.state)), row.state === chain.costliest_state && "most time is lost here") },
    { title: "Counts as", cell: (row) => twoLines(row.kind, !row.configured && "not configured") },
    { title: "Vehicles now", numeric: true, cell: (row) => number(row.vehicles_now) },
    { title: "Mean stay, h", numeric: true, cell: (row) => rough(row.mean_stay_h) },
    { title: "Share of time", numeric: true, cell: (row) => share(row.steady_share) },
  ];
  const outlookColumns = [
    { title: "Hours ahead", cell: (point) => number(point.after_h) },
    { title: "Fit for service", numeric: true, cell: (point) => share(point.availability) },
    { title: "Working", numeric: true, cell: (point) => share(point.readiness) },
  ];
  return card(
    { title: "Availability", more: chain.below_required && badge("warning", "Below the required level") },
    facts([
      ["Fit for service, long run", estimate(chain.availability)],
      ["Working, long run", estimate(chain.readiness)],
      [`Fit for service since ${dateOf(fleet.recent_since)}`, chain.recent_availability != null && share(chain.recent_availability)],
      ["Required", share(chain.required)],
    ]),
    table(stateColumns, chain.states),
    folded("Outlook from the present states", table(outlookColumns, chain.outlook)),
  );
}

function sparesCard(spares) {
  if (!spares.length) return card({ title: "Spares" }, empty("List the parts under [[spares.parts]] in the settings to get their demand and stock."));
  const basis = { catalogue: "from the catalogue's rate", none: "failure rate unknown" };
  return card(
    { title: "Spares" },
    table(
      [
        { title: "Part", cell: (part) => twoLines(html("strong", part.component), basis[part.basis]) },
        { title: "Needed a year", numeric: true, cell: (part) => rough(part.demand_per_year) },
        { title: "Cost a year", numeric: true, cell: (part) => number(part.cost_per_year) },
        { title: "Lead time", numeric: true, cell: (part) => count(part.lead_time_days, "day") },
        { title: "Stock to keep", numeric: true, cell: (part) => twoLines(number(part.stock), part.service_level != null && `meets ${percent(part.service_level)} of needs`) },
        { title: "To order", cell: (part) => (part.shortfall > 0 ? badge("warning", `${number(part.shortfall)} short`) : NONE) },
      ],
      spares,
    ),
  );
}
