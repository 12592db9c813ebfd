// How many alerts come in a week, and how many are marked false: is each kind worth its noise?

import { html } from "../dom.js";
import { count, dateOf, number, percent } from "../format.js";
import { alertTitle } from "../parts/alerts.js";
import { card, empty, heading, link, tile } from "../parts/blocks.js";
import { table } from "../parts/table.js";

export async function alertLoadPage({ source }) {
  const { week_starts: starts, total, kinds } = await source.get("alert-load");
  const back = link("alerts", {}, "The open alerts");
  if (!total) return [heading("Alerts a week", null, back), empty("No dated alert has begun in the latest weeks of the data.")];
  function weeks({ by_week: amounts }) {
    const bar = (amount, at) =>
      html("span", { title: `From ${dateOf(starts[at])}: ${number(amount)}`, style: { height: `${(100 * amount) / Math.max(...amounts)}%` } });
    return html("div.weeks", { role: "img", "aria-label": amounts.join(", ") }, amounts.map(bar));
  }
  const columns = [
    { title: "Kind", cell: alertTitle },
    { title: "A week", numeric: true, cell: (load) => number(load.per_week, 1) },
    { title: "Week by week", cell: weeks },
    { title: "Latest week", numeric: true, cell: (load) => number(load.by_week.at(-1)) },
    { title: "In all", numeric: true, cell: (load) => number(load.alerts) },
    { title: "Reviewed", numeric: true, cell: (load) => number(load.judged) },
    { title: "Marked false", numeric: true, cell: (load) => `${number(load.marked_false)} (${percent(load.false_share)})` },
  ];
  return [
    heading("Alerts a week", `Alerts that began in the ${count(starts.length, "week")} from ${dateOf(starts[0])}, in all depots.`, back),
    html(
      "div.tiles",
      tile({ label: "Alerts a week", value: number(total.per_week, 1), detail: `${number(total.by_week.at(-1))} in the latest week` }),
      tile({ label: "Marked false", value: percent(total.false_share), detail: `${number(total.marked_false)} of ${count(total.alerts, "alert")}; ${number(total.judged)} reviewed` }),
    ),
    card({ title: "By kind", hint: "An alert that nobody has reviewed counts as real, so the true share of false alerts may be higher." }, table(columns, kinds)),
  ];
}
