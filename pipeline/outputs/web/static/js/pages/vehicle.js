// One vehicle: its axles at a glance, one wheelset in detail, its alerts, visits and parts.

import { enterReadingButton } from "../actions/readings.js";
import { bookVehicleButton, recordWorkButton } from "../actions/work.js";
import { wheelChart } from "../charts/wheel.js";
import { html } from "../dom.js";
import { capital, count, dateOf, km, number, quantity, rough, wheelParameter, words } from "../format.js";
import { ALERT_COLUMNS } from "../parts/alerts.js";
import { card, columns, empty, facts, folded, heading, missingPage, notice, vehicleLink } from "../parts/blocks.js";
import { PART_COLUMNS } from "../parts/parts.js";
import { table } from "../parts/table.js";
import { timelineCard } from "../parts/timeline.js";
import { LIFE_HINT, RENEWALS, defaultWearNotice, firstLimit, lifeLeft, lifeRange, riskWords, wheelsetColumns } from "../parts/wheelsets.js";
import { WORK_COLUMNS } from "../parts/work.js";
import { hrefWith } from "../route.js";

export async function vehiclePage(context) {
  const { source, status, parameters } = context;
  const detail = await source.get("vehicle", { name: parameters.name ?? "?" });
  if (!detail) return absentVehiclePage(context);
  const { vehicle, wheelsets } = detail;
  const wanted = Number(parameters.axle ?? vehicle.first_due?.axle);
  const chosen = wheelsets.find(({ axle }) => axle === wanted) ?? wheelsets[0];
  const about = [
    vehicle.vehicle_class,
    vehicle.depot && `depot ${vehicle.depot}`,
    vehicle.odometer_km != null && km(vehicle.odometer_km),
    detail.daily_km != null && `${number(detail.daily_km)} km a day`,
    detail.state && words(detail.state),
    vehicle.time && `last data ${dateOf(vehicle.time)}`,
  ];
  const actions = [bookVehicleButton(detail), recordWorkButton(detail, chosen?.axle), enterReadingButton(detail, chosen?.axle)];
  return [
    heading(`Vehicle ${vehicle.vehicle}`, about.filter(Boolean).join(" · "), actions),
    detail.detailedVehicles &&
      notice(
        `This report has charts for its ${number(detail.detailedVehicles)} most urgent vehicles. ` +
          "For all of them, run railwatch serve --results on its folder.",
      ),
    chosen && defaultWearNotice(status),
    alertCard(detail),
    chosen && axleCard(detail, chosen, status),
    chosen && wheelsetCard(chosen),
    columns(visitCard(detail), partCard(detail)),
    await timelineCard(context, detail),
  ];
}

/** One that has left the fleet, or whose records are all withdrawn, still has its timeline. */
async function absentVehiclePage(context) {
  const { source, status, parameters: { name } } = context;
  const past = status.writes && name && (await source.get("timeline", { name, limit: 0 }));
  if (!past?.total) return missingPage("No vehicle of that name is known here.");
  return [heading(`Vehicle ${name}`, "It is not in the fleet now."), await timelineCard(context, { vehicle: { vehicle: name }, wheelsets: [] })];
}

function alertCard({ alerts, resolved_alerts: resolved }) {
  const { severity, summary, since, ended, kind } = ALERT_COLUMNS;
  if (!alerts.length && !resolved.length) return null;
  return card(
    { title: "Alerts" },
    alerts.length ? table([severity, summary, since], alerts) : html("p.quiet", "None is open."),
    resolved.length > 0 && folded(count(resolved.length, "resolved alert"), table([kind, summary, since, ended], resolved)),
  );
}

function axleCard(detail, chosen, status) {
  const { wheelsets, axle_risks: risks = {} } = detail;
  const { earliest } = wheelsetColumns(status);
  const axle = (life) =>
    html(
      "a.axle",
      { href: hrefWith({ axle: life.axle }), "aria-current": life === chosen },
      html("strong", `Axle ${life.axle}`),
      html("span", life.remaining_km.p05 == null && !life.unnamed_work ? lifeLeft(life) : earliest.cell(life)),
      html("small", firstLimit(life)),
      risks[life.axle] >= 0.01 && html("small", `Chance of work: ${riskWords(risks[life.axle])}`),
    );
  return card(
    { title: "Earliest due date of each axle", hint: LIFE_HINT },
    html("nav.axles", { "aria-label": "Axles" }, wheelsets.map(axle)),
    riskSentence(detail, status),
  );
}

function riskSentence({ vehicle: { wheel_work_risk: risk }, risk_is_learnt: learnt }, { due_days: days }) {
  const basis = {
    true: "This is based on when this fleet's wheels were taken in for work in the past, which is often before the limit.",
    false: "This is the chance that a wheel reaches a limit. Railwatch has not learnt how early this fleet's wheels are usually taken in.",
  }[learnt];
  return risk != null && html("p.risk", html("strong", `Chance of wheel work within ${days} days: ${riskWords(risk)}. `), basis);
}

function movedSentence({ serial, moved_to: to }) {
  const since = `, axle ${to.axle}, since ${dateOf(to.time)}. The readings below are from before. Measure the wheelset that is here now.`;
  return html("p.lead", `Wheelset ${serial} has been on vehicle `, vehicleLink(to.vehicle, to.axle), since);
}

function wheelsetCard(wheelset) {
  const { axle, advice, serial, time, renewals = [], trends = [] } = wheelset;
  const cut = (size) => size != null && `${number(size, 1)} mm of diameter`;
  const last = renewals.at(-1);
  const limits = (pair) => pair[0].parameter === wheelset.limiting?.parameter;
  const pairs = [...Map.groupBy(trends, (trend) => trend.parameter).values()].sort((a, b) => limits(b) - limits(a));
  const ordered = pairs.flatMap((pair) => pair.toSorted((a, b) => (a.side > b.side) - (a.side < b.side)));
  return card(
    { title: `Axle ${axle}`, hint: [serial && `Serial ${serial}.`, time && `Last measured ${dateOf(time)}.`].filter(Boolean).join(" ") },
    wheelset.moved_to && movedSentence(wheelset),
    wheelset.unnamed_work &&
      notice(
        `Wheel work was done on this vehicle by ${dateOf(wheelset.unnamed_work)}, on axles that were not named. ` +
          "These figures are from before it. Measure the wheelset again.",
      ),
    wheelset.turned_round && html("p.quiet", "The vehicle was last measured from its other end. Axles and sides keep their earlier names."),
    facts([
      ["Likely life left", !wheelset.moved_to && lifeLeft(wheelset)],
      ["90% range", !wheelset.moved_to && lifeRange(wheelset)],
      ["Work when due", advice && capital(advice.action)],
      ["Lasts a visit interval", advice && (advice.lasts_to_next_visit ? "Yes" : "No")],
      ["Turning now removes", cut(advice?.turning_now_mm)],
      ["Turning when due removes", cut(advice?.turning_when_due_mm)],
      ["Turnings left", advice?.turnings_left],
      ["Also turn", advice?.forces_axles.length > 0 && `Axle ${advice.forces_axles.join(", ")}`],
      ["Whole life of this profile", advice?.life_years != null && `${number(advice.life_years, 1)} years`],
      ["Share of the assigned life", advice?.assigned_life_pct != null && `${number(advice.assigned_life_pct)}%`],
      [last && RENEWALS[last.cause], last && (last.time ? dateOf(last.time) : km(last.odometer_km))],
    ]),
    html("div.wheels", ordered.map((trend) => trendPanel(wheelset, trend))),
  );
}

function trendPanel(wheelset, trend) {
  const { unit } = quantity(trend.parameter);
  const rate = trend.rate_per_km != null && `${rough(trend.rate_per_km * 1e5, 2)} ${unit} in 100,000 km`;
  const latest = trend.latest != null && `last read ${number(trend.latest, 1)} ${unit}`;
  const figures = [`Trend ${number(trend.value, 1)} ${unit}`, latest, rate].filter(Boolean).join(" · ");
  return html(
    "section",
    html("h3", wheelParameter(trend)),
    html("p.quiet", figures, " · ", lifeLeft(trend), trend.remaining_km.p50 > 0 && " left"),
    trend.points.length ? wheelChart(wheelset, trend) : empty("No reading has a mileage, so there is no trend."),
    withoutOdometer(trend, unit),
  );
}

function withoutOdometer({ estimated = [], unplaced = [] }, unit) {
  const listed = unplaced.map(([time, value]) => `${number(value, 1)} ${unit} (${dateOf(time)})`).join(", ");
  return [
    estimated.length > 0 && html("p.quiet", `The mileage of ${count(estimated.length, "reading")} is estimated, because no odometer was given.`),
    unplaced.length > 0 && html("p.quiet", `Left out of the trend, because the odometer is missing or looks wrong: ${listed}.`),
  ];
}

function visitCard({ visits, past_visits: past }) {
  const { day, tasks, deadline } = WORK_COLUMNS;
  const pastColumns = [
    { title: "Level", cell: (visit) => visit.level },
    { title: "Last done", cell: (visit) => dateOf(visit.time) },
    { title: "Run since", numeric: true, cell: (visit) => km(visit.km_since) },
  ];
  return card(
    { title: "Depot visits" },
    visits.length ? table([day, tasks, deadline], visits) : html("p.quiet", "None is on the work list."),
    past.length > 0 && folded("Past visits", table(pastColumns, past)),
  );
}

function partCard({ parts }) {
  const { part, age, risk, left } = PART_COLUMNS;
  return parts.length > 0 && card({ title: "Expected life of parts" }, table([part, age, risk, left], parts));
}
