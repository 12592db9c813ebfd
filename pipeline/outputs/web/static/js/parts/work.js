// The work list: who should come in, when and why.

import { bookVisitButton } from "../actions/work.js";
import { html } from "../dom.js";
import { count, number, percent, weekday } from "../format.js";
import { badge, link, twoLines, vehicleLink } from "./blocks.js";

export const CERTAINTY_WORDS = { firm: "Firm", provisional: "Provisional", measure_first: "Measure first" };

export function clock(time) {
  return time.slice(0, 5);
}

export function hourCount(hours) {
  return `${number(hours, hours % 1 ? 1 : 0)} h`;
}

export function sheetLink({ depot, train, date, day }, text) {
  return link("depot", { depot, show: "sheet", name: train, on: date ?? day }, text);
}

/** What sets a visit apart from one that is firm and in time. `brief` leaves out how sure it is. */
export function visitMarks({ booked, certainty, late_days: late, overdue }, { brief, dated } = {}) {
  return html(
    "div.marks",
    late > 0 ? badge("critical", `${count(late, "day")} late`) : overdue && !dated && badge("critical", "Overdue"),
    booked ? badge("fine", "Booked") : certainty !== "firm" && !brief && badge("info", CERTAINTY_WORDS[certainty]),
  );
}

export function dayName(day, date) {
  return date ? weekday(date) : `Day ${day}`;
}

function who({ train, vehicles, tasks }) {
  if (vehicles.length === 1) return vehicleLink(vehicles[0], tasks.find((task) => task.axle)?.axle);
  return twoLines(html("strong", train), vehicles.map((name) => [vehicleLink(name), " "]));
}

function deadline(visit) {
  return visit.overdue ? badge("critical", "Overdue") : dayName(visit.latest_day, visit.latest_date);
}

function hours({ pit_h, lathe_h }) {
  const shares = [[pit_h, "pit"], [lathe_h, "lathe"]].filter(([time]) => time > 0);
  return shares.map(([time, place]) => html("div", `${hourCount(time)} ${place}`));
}

function when(visit) {
  return [html("div", sheetLink(visit, dayName(visit.day, visit.date))), visitMarks(visit, { dated: true }), bookVisitButton(visit)];
}

function work({ tasks, warning, wheel_chance: chance, cause, certainty }) {
  const isUnsure = cause === "wheels" && certainty === "firm" && chance != null && chance < 0.5;
  return [
    tasks.map((task) => html("div", task.reason)),
    warning && html("div", html("strong", warning)),
    isUnsure && html("div.quiet", `Its chance of needing wheel work is ${percent(chance)}. Time is reserved because that is among the highest in this depot.`),
  ];
}

export const WORK_COLUMNS = {
  day: { title: "Come in", sort: "day", cell: when },
  who: { title: "Vehicle", sort: "train", cell: who },
  depot: { title: "Depot", sort: "depot", cell: (visit) => visit.depot },
  reason: { title: "Why", wide: true, cell: (visit) => visit.reason },
  tasks: { title: "Work", wide: true, cell: work },
  deadline: { title: "At the latest", sort: "latest_day", cell: deadline },
  hours: { title: "Takes", cell: hours },
};

export function workListDownloads({ source, parameters }) {
  return source
    .workListFiles(parameters.depot)
    .map(({ label, name, url }) => html("a.button", { href: url, download: name }, `Work list (${label})`));
}

