// A week of the plan: days against pits and lathes, with the load against the capacity.

import { html } from "../dom.js";
import { count, number } from "../format.js";
import { hrefWith } from "../route.js";
import { card, link } from "./blocks.js";
import { clock, dayName, hourCount, sheetLink, visitMarks } from "./work.js";

const WEEK_DAYS = 7;
const MOST_IN_CELL = 8;

const ROWS = [
  { title: "Pits", places: "pits", hours: "pit_h", has: (visit) => visit.pit_h > 0 },
  { title: "Lathes", places: "lathes", hours: "lathe_h", has: (visit) => visit.lathe_h > 0 },
  { title: "To measure or inspect", has: (visit) => !visit.pit_h && !visit.lathe_h },
];

export function boardCard({ depot, board }, work, chosenWeek) {
  const weeks = Math.ceil(board.length / WEEK_DAYS);
  const week = Math.min(Math.max(Math.trunc(Number(chosenWeek)) || 0, 0), weeks - 1);
  const days = board.slice(WEEK_DAYS * week, WEEK_DAYS * (week + 1));
  const visits = work.filter((visit) => days.some(({ day }) => day === visit.day));
  const rows = ROWS.filter((row) => visits.some(row.has) || board.some((day) => day[row.hours] > 0));
  const step = (text, to) => html("a.button", { href: hrefWith({ week: to || null }) }, text);
  const next = !visits.length && work.find((visit) => visit.day > days.at(-1).day);
  const line = (row) =>
    html(
      "tr",
      html("th", { scope: "row" }, row.title),
      days.map((day) => cell(row, day, visits.filter((visit) => visit.day === day.day && row.has(visit)), depot)),
    );
  return card(
    {
      title: `Visits in the week from ${dayName(days[0].day, days[0].date)}`,
      hint: visits.length
        ? `${count(visits.length, "visit")}. Choose one for its job sheet. The hours shown do not include repairs after failures.`
        : ["No visit is planned for these days.", next && ` The next is on ${dayName(next.day, next.date)}.`],
      more: html("div.actions", week > 0 && step("Previous week", week - 1), week < weeks - 1 && step("Next week", week + 1)),
    },
    rows.length > 0 &&
      html(
        "div.scrolls",
        html(
          "table.board",
          html("thead", html("tr", html("td"), days.map((day) => dayHeader(day, visits, depot)))),
          html("tbody", rows.map(line)),
        ),
      ),
  );
}

function dayHeader({ day, date, opens, open_h: hours }, visits, depot) {
  const name = dayName(day, date);
  const closed = day === 0 ? "Closed for the rest of the day" : "Closed";
  return html(
    "th",
    { scope: "col" },
    visits.some((visit) => visit.day === day) ? link("depot", { depot, show: "sheet", on: date ?? day }, name) : name,
    html("small", !opens ? closed : hours === 24 ? "Open all day" : `${hourCount(hours)} from ${clock(opens)}`),
  );
}

function cell(row, day, visits, depot) {
  const capacity = row.places ? day[row.places] * day.open_h : day.open_h;
  const hidden = visits.length - MOST_IN_CELL;
  return html(
    capacity ? "td" : "td.closed",
    row.places && day.open_h > 0 && (capacity ? load(day[row.hours], capacity) : html("small", "Out of use")),
    visits.slice(0, MOST_IN_CELL).sort(byStart(day)).map((visit) => entry(row, visit, depot)),
    hidden > 0 && link("depot", { depot, show: "sheet", on: day.date ?? day.day }, `and ${number(hidden)} more`),
  );
}

/** A night shift's small hours come after its evening. */
function byStart({ opens }) {
  const order = ({ start }) => `${start < opens ? 1 : 0}${start}`;
  return (first, second) => order(first).localeCompare(order(second));
}

function load(hours, capacity) {
  return html(
    hours > capacity + 0.01 ? "div.load.critical" : "div.load",
    html("small", `${number(hours, hours % 1 ? 1 : 0)} of ${hourCount(capacity)}`),
    html("div.track", html("div", { style: { width: `${Math.min(100, (100 * hours) / capacity)}%` } })),
  );
}

function entry(row, visit, depot) {
  const when = row.hours === "lathe_h" && visit.pit_h ? "after the pit" : visit.start && clock(visit.start);
  return html(
    `div.entry.${visit.certainty}`,
    sheetLink({ ...visit, depot }, visit.train),
    html("small", [when, row.hours && hourCount(visit[row.hours])].filter(Boolean).join(", ")),
    html("small", visit.reason),
    visitMarks(visit, { brief: !row.hours }),
  );
}
