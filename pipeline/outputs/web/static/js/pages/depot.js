// A depot's plan as a board, a list and job sheets, and the forecast of that plan.

import { fanChart, occupancyChart, riskChart, unitOfVisit } from "../charts/forecast.js";
import { html } from "../dom.js";
import { count, moment, number } from "../format.js";
import { card, choices, columns, empty, folded, heading, link, twoLines, vehicleLink } from "../parts/blocks.js";
import { boardCard } from "../parts/board.js";
import { jobSheet } from "../parts/jobsheet.js";
import { pagedList, searchBox, table } from "../parts/table.js";
import { WORK_COLUMNS, dayName, workListDownloads } from "../parts/work.js";
import { href } from "../route.js";

export const NO_FORECAST = "There is no forecast yet.";

const BOARDS_SHOWN = 6;
const LATE_SHOWN = 3;
const LEFT_OUT_SHOWN = 200;
const CAUSES = { planned: "Planned", wheels: "For wheels", predicted: "For an alert", failure: "After a failure" };

/** Of the chosen depot; with none chosen, of the one most likely to be congested. */
export async function chosenForecast({ source, status, parameters }) {
  const forecasted = Object.entries(status.depots).filter(([, counts]) => counts.congestion_probability != null);
  forecasted.sort(([, a], [, b]) => b.congestion_probability - a.congestion_probability);
  const known = forecasted.find(([name]) => !parameters.depot || name === parameters.depot);
  return known ? source.get("forecast", { depot: known[0] }) : null;
}

export async function depotPage(context) {
  const forecast = await chosenForecast(context);
  if (!forecast?.days.length) return [heading("Depot"), empty(NO_FORECAST)];
  const { show, q, sort, depot } = context.parameters;
  if (show === "sheet") return sheets(forecast, await workOf(context, forecast), context.parameters);
  // Results of an earlier release have no board.
  const hasBoard = forecast.board?.length > 0;
  const shown = show === "forecast" ? show : show === "list" || q || sort || !hasBoard ? "list" : "board";
  const isOneOfMany = !depot && Object.keys(context.status.depots).length > 1;
  const whole = shown !== "forecast" && isOneOfMany;
  const tab = (text, name) => [text, href("depot", { show: name === "board" ? null : name }), shown === name];
  const content = {
    board: () => (whole ? allBoards(context) : board(context, forecast)),
    list: async () => [await workCard(context, forecast, whole), !whole && leftOutCard(forecast)],
    forecast: () => forecastCards(forecast),
  };
  return [
    heading(
      whole ? "All depots" : `Depot ${forecast.depot}`,
      !whole && [describe(forecast), isOneOfMany && " Choose another depot at the top of the page."],
      workListDownloads(context),
    ),
    choices("What to show", [hasBoard && tab("Week's board", "board"), tab("Work list", "list"), tab("Queue forecast", "forecast")].filter(Boolean)),
    await content[shown](),
  ];
}

async function board(context, forecast) {
  const work = await workOf(context, forecast);
  return [shortfallCard(forecast, work), boardCard(forecast, work, context.parameters.week), leftOutCard(forecast)];
}

/** Those with the most overdue visits come first. */
async function allBoards(context) {
  const depots = Object.entries(context.status.depots).filter(([, counts]) => counts.congestion_probability != null);
  depots.sort(([, a], [, b]) => b.visits_overdue - a.visits_overdue || b.visits_this_week - a.visits_this_week);
  const boards = depots.slice(0, BOARDS_SHOWN).map(async ([depot]) => {
    const forecast = await context.source.get("forecast", { depot });
    return [html("h2", link("depot", { depot }, `Depot ${depot}`)), forecast.board?.length > 0 && (await board(context, forecast))];
  });
  const others = depots.length - BOARDS_SHOWN;
  return [await Promise.all(boards), others > 0 && empty(`Choose one of the ${count(others, "other depot")} at the top of the page.`)];
}

/** A report holds the visits of all depots in one list, and none in the forecasts. */
async function workOf({ source, status }, { depot, work }) {
  if (status.source !== "report") return work.map((visit) => ({ ...visit, depot }));
  return (await source.get("work", { depot, limit: Infinity })).items;
}

/** Of one day, or of one train. If its visit has moved since the link was made, of its next one. */
function sheets(forecast, work, { name, on }) {
  const own = work.filter((visit) => !name || visit.train === name);
  const chosen = own.filter((visit) => String(visit.date ?? visit.day) === on);
  const visits = chosen.length || !name ? chosen : own.slice(0, 1);
  const print = visits.length > 0 && html("button.button", { onclick: () => window.print() }, "Print");
  return [
    heading(visits.length > 1 ? count(visits.length, "job sheet") : "Job sheet", link("depot", {}, "Back to the depot"), print),
    visits.length ? visits.map((visit) => jobSheet(visit, forecast)) : empty("This visit is not on the work list."),
  ];
}

function shortfallCard({ shortfall, capacity }, work) {
  if (!shortfall) return null;
  const { day, who, reason, deadline, hours } = WORK_COLUMNS;
  const late = work.filter((visit) => visit.late_days > 0 && !visit.booked && visit.pit_h + visit.lathe_h > 0);
  const ordered = shortfall.trains.flatMap((train) => late.filter((visit) => visit.train === train));
  const list = (visits) => table([who, reason, deadline, day, hours], visits);
  return card(
    { title: "What cannot be done in time", hint: capacity.assumed && "The settings do not describe this depot, so its size is only assumed." },
    html("p.notice", html("span.sign.critical"), shortfall.summary, " Do not run these vehicles after their last safe day, or add a shift."),
    list(ordered.slice(0, LATE_SHOWN)),
    ordered.length > LATE_SHOWN && folded(`${number(ordered.length - LATE_SHOWN)} less urgent`, list(ordered.slice(LATE_SHOWN))),
  );
}

function leftOutCard({ left_out: vehicles = [], vehicles_left_out: total }) {
  const shown = vehicles.slice(0, LEFT_OUT_SHOWN);
  const ofEach = [
    { title: "Vehicle", cell: ({ vehicle }) => vehicleLink(vehicle) },
    { title: "Why", wide: true, cell: ({ reason }) => reason },
  ];
  return (
    shown.length > 0 &&
    card(
      { title: "Left out of the forecast", hint: "No planned visit is made for these vehicles. Any other work that they need is on the work list." },
      folded(shown.length < total ? `${number(shown.length)} of ${count(total, "vehicle")}` : count(total, "vehicle"), table(ofEach, shown)),
    )
  );
}

function describe({ vehicles, capacity, in_depot_now: inside, vehicles_left_out: leftOut, time }) {
  const shop = `${count(capacity.pits, "pit")} and ${count(capacity.lathes, "lathe")}`;
  return [
    `${count(vehicles, "vehicle")}, ${number(inside)} in the depot now. ${shop}${capacity.assumed ? " (assumed)" : ""}.`,
    leftOut > 0 && ` ${number(leftOut)} more ${leftOut === 1 ? "vehicle is" : "vehicles are"} in storage or without recent data.`,
    time && ` As of ${moment(time)}.`,
  ];
}

async function workCard(context, forecast, whole) {
  const { day, who, depot, tasks, deadline, hours } = WORK_COLUMNS;
  const omitted = !whole && forecast.work_omitted > 0 && `${count(forecast.work_omitted, "routine or later visit")} did not fit the list. `;
  const hint = [omitted, "New readings may move or cancel provisional work. “Measure first” means that a new reading will show whether work is needed."];
  return card(
    { title: "Which vehicles should come in, and when", hint, more: searchBox("Search the work list") },
    await pagedList(context, "work", [day, who, whole && depot, tasks, deadline, hours], "No visit is due within the forecast."),
  );
}

function forecastCards(forecast) {
  const { days, capacity, assumptions } = forecast;
  const units = unitOfVisit(forecast);
  const hasAny = (fanOf) => days.some((day) => fanOf(day).mean > 0);
  const load = (place, key) =>
    hasAny((day) => day[key]) &&
    card({ title: `${place}s` }, fanChart(days, (day) => day[key], { title: `${place} hours in use, % of opening hours`, share: true, y: { max: 100 } }));
  const hasRisk = days.some((day) => day.congestion_probability > 0 || day.missed_timetable_probability > 0);
  const required = capacity.trains_required && {
    value: (100 * capacity.trains_required) / forecast.trains,
    text: `The timetable needs ${capacity.trains_required} of ${forecast.trains}`,
  };
  return [
    agreementCard(forecast),
    columns(
      card({ title: "In the depot" }, occupancyChart(forecast, days)),
      hasAny((day) => day.queue) && card({ title: "Queue" }, fanChart(days, (day) => day.queue, { title: `${units} waiting at once` })),
      load("Pit", "pit_load"),
      load("Lathe", "lathe_load"),
      card(
        { title: "Availability" },
        fanChart(days, (day) => day.availability, { title: "Time out of the depot, %", share: true, limit: required, y: { min: null, max: 100, including: [99] } }),
      ),
      hasRisk && card({ title: "Risks" }, riskChart(days)),
    ),
    assumptions.length > 0 &&
      card({ title: "What this forecast assumes" }, html("ul", assumptions.map((text) => html("li", text)))),
    card(
      { title: "Arrivals by week", hint: `Each figure is the average of ${number(forecast.replications)} simulations, with its 90% range below it.` },
      table(arrivalColumns("Week from"), forecast.weeks),
      folded("Day by day, with waiting times", table([...arrivalColumns("Day"), fanColumn("Wait, h", (day) => day.waiting_h)], days)),
    ),
  ];
}

function agreementCard({ agreement, shortfall }) {
  if (!agreement) return null;
  const { days, firm, not_firm: unsure, expected } = agreement;
  const causes = Object.keys(CAUSES).filter((cause) => firm[cause] > 0 || expected[cause].mean >= 0.05);
  const reasons = [
    expected.failure.mean >= 0.05 && "Failures cannot be planned, so only the forecast has them.",
    causes.includes("wheels") &&
      "The plan reserves the lathe for about as many vehicles as are expected, starting with the most likely. New readings will add some vehicles and remove others.",
    unsure > 0 && `${count(unsure, "other line")} of the work list in these days ${unsure === 1 ? "is" : "are"} not firm. A vehicle that only needs measuring does not count as an arrival.`,
    causes.includes("planned") && "A vehicle that runs more or less than usual comes sooner or later than planned.",
    shortfall && "If a visit is late, the forecast assumes that the vehicle stops after its last safe day and waits in the queue.",
  ];
  const rows = [
    { title: "Visits", cell: (cause) => CAUSES[cause] },
    { title: "Firm in the plan", numeric: true, cell: (cause) => number(firm[cause]) },
    fanColumn("Expected, and 90% range", (cause) => expected[cause]),
  ];
  return (
    causes.length > 0 &&
    card(
      { title: `The plan and the forecast, for ${count(days, "day")}`, hint: "The forecast simulates a depot that follows the plan, and updates the plan as readings arrive." },
      columns(table(rows, causes), html("ul", reasons.filter(Boolean).map((text) => html("li", text)))),
    )
  );
}

function fanColumn(title, fanOf) {
  const cell = (row) => twoLines(number(fanOf(row).mean, 1), `${number(fanOf(row).p05)} to ${number(fanOf(row).p95)}`);
  return { title, numeric: true, cell };
}

function arrivalColumns(period) {
  const causes = { total: "All", ...CAUSES };
  return [
    { title: period, cell: (row) => dayName(row.day, row.date) },
    ...Object.entries(causes).map(([cause, title]) => fanColumn(title, (row) => row.arrivals[cause])),
  ];
}
