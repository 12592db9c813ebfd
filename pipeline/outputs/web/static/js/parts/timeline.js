// A vehicle's whole timeline, where any record can be corrected or withdrawn.

import { correctReadingButton, restoreButton, withdrawButton } from "../actions/readings.js";
import { fill, html } from "../dom.js";
import { dateOf, local, moment } from "../format.js";
import { href } from "../route.js";
import { alertBadge } from "./alerts.js";
import { badge, card, notice, twoLines } from "./blocks.js";
import { inputWords } from "./inputs.js";
import { pager, table } from "./table.js";

const ROWS = 25;
// Live, the first reading of a vehicle's inputs may be slow, and the rest of the page must not wait.
const PATIENCE_MS = 400;
const HINT = "Newest first. Sizes are left / right. Readings of onboard signals are not listed.";

export async function timelineCard({ source, status, parameters }, detail) {
  if (!status.writes) return null;
  const content = html("div.timeline", html("p.quiet", "Reading the vehicle's records…"));
  const filled = source
    .get("timeline", { name: detail.vehicle.vehicle, offset: parameters.past, limit: ROWS })
    .then((page) => fill(content, table(timelineColumns(detail), page.items), pager(page, ROWS, "past")))
    .catch((error) => fill(content, notice(`The timeline cannot be shown: ${error.message}.`)));
  await Promise.race([filled, new Promise((resolve) => setTimeout(resolve, PATIENCE_MS))]);
  return card({ title: "Timeline", hint: HINT }, content);
}

function timelineColumns(detail) {
  function actions(entry) {
    const { input, withdrawn, time } = entry;
    if (!input || input.type === "withdrawal") return null;
    const description = `${time ? moment(time) : "Undated"}: ${inputWords(input)}`;
    if (withdrawn) return restoreButton(entry, description);
    return html("div.actions", input.type === "wheel_measurement" && correctReadingButton(detail, entry), withdrawButton(entry, description));
  }
  return [
    { title: "When", cell: ({ time }) => twoLines(dateOf(time), time && local(time)[1]) },
    { title: "What", wide: true, cell: (entry) => (entry.alert ? alertWords(entry.alert) : happening(entry)) },
    { title: "Change it", numeric: true, cell: actions },
  ];
}

function alertWords(alert) {
  return [alert.state === "firing" && "Alert raised: ", alertBadge(alert), " ", html("a.sentence", { href: href("alert", { id: alert.id }) }, alert.summary)];
}

function happening({ input, origin, withdrawn }) {
  const { by, note, entered_at: entered, time } = input;
  const isLater = Date.parse(entered) && Date.parse(entered) !== Date.parse(time);
  const source = [by && `By ${by}`, isLater && `entered ${moment(entered)}`, origin?.file, origin?.sheet, origin?.line && `line ${origin.line}`];
  return [
    withdrawn ? [badge("info", "Withdrawn"), " ", html("s", inputWords(input))] : inputWords(input),
    html("small.present", source.filter(Boolean).join(", "), note && ` “${note}”`),
  ];
}
