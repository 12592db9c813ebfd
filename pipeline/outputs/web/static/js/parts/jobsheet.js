// A visit as a sheet of paper: what to do, the sizes before and after, and a place to sign.

import { html } from "../dom.js";
import { NONE, date, moment, number, quantity, wheelParameter } from "../format.js";
import { facts, notice, vehicleLink } from "./blocks.js";
import { table } from "./table.js";
import { CERTAINTY_WORDS, clock, hourCount } from "./work.js";

const blank = () => html("div.blank");

export function jobSheet(visit, forecast) {
  const day = (number_, isoDate) => (isoDate ? date(isoDate) : `Day ${number_}`);
  const hasCars = visit.vehicles.length > 1;
  return html(
    "section.card.sheet",
    html("header", html("h2", "Job sheet: ", hasCars ? visit.train : vehicleLink(visit.vehicles[0]))),
    facts([
      ["Depot", forecast.depot],
      ["Cars", hasCars && visit.vehicles.join(", ")],
      ["Come in", [day(visit.day, visit.date), visit.start && `, ${clock(visit.start)}`]],
      ["At the latest", visit.overdue ? "Overdue" : day(visit.latest_day, visit.latest_date)],
      ["Status", visit.booked ? `Booked${visit.booked_by ? ` by ${visit.booked_by}` : ""}` : CERTAINTY_WORDS[visit.certainty]],
      ["On a pit", visit.pit_h > 0 && hourCount(visit.pit_h)],
      ["On the lathe", visit.lathe_h > 0 && hourCount(visit.lathe_h)],
    ]),
    visit.warning && notice(visit.warning),
    html("ol", visit.tasks.map((task) => taskItem(task, hasCars))),
    html(
      "div.signing",
      ["Odometer, km", "Done by", "Checked by", "Date", "Signature"].map((label) => html("div", blank(), html("small", label))),
    ),
    html("small", `Planned from the data of ${moment(forecast.time)}. Targets come from the settings. If the workshop's own rules differ, follow those.`),
  );
}

function taskItem(task, hasCars) {
  const about = [task.serial && `Wheelset ${task.serial}.`, task.measured && `Last measured on ${date(task.measured)}.`];
  return html(
    "li",
    html("p", html("span.box", { "aria-hidden": "true" }), hasCars && task.vehicle && `Car ${task.vehicle}. `, task.reason),
    html("small", about.filter(Boolean).join(" ")),
    task.readings?.length > 0 && sizes(task),
  );
}

function sizes({ readings, action }) {
  const isWork = action !== "measure";
  const size = (title, key) => ({
    title,
    numeric: true,
    cell: (reading) => {
      const text = reading[key] == null ? NONE : `${number(reading[key], 1)} ${quantity(reading.parameter).unit}`;
      return key === "value" && reading.is_limiting ? html("strong", text) : text;
    },
  });
  return table(
    [
      { title: "Size", cell: wheelParameter },
      size("Last measured", "value"),
      size("Limit", "limit"),
      isWork && size("Target", "target"),
      { title: isWork ? "Before the work" : "Measured now", cell: blank },
      isWork && { title: "After the work", cell: blank },
    ],
    readings,
  );
}
