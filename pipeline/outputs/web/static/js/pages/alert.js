// One alert, with its evidence.

import { alertHandling } from "../actions/alerts.js";
import { chart } from "../charts/chart.js";
import { wheelChart } from "../charts/wheel.js";
import { html } from "../dom.js";
import { moment, rough, wheelParameter, zoneName } from "../format.js";
import { alertBadge, alertOwner, alertTitle } from "../parts/alerts.js";
import { card, facts, heading, missingPage } from "../parts/blocks.js";
import { evidenceFacts } from "../parts/evidence.js";

export async function alertPage({ source, parameters }) {
  const episode = await source.get("alert", { id: parameters.id ?? "?" });
  if (!episode) return missingPage("This alert is not known here. It may have been resolved long ago.");
  const { fired, resolved } = episode;
  const alert = fired ?? resolved;
  const advice = /^https?:\/\//.test(alert.help_url) && html("a", { href: alert.help_url, rel: "noreferrer" }, "Instructions");
  return [
    heading(alertTitle(alert), `Kind of alert: ${alert.kind}`),
    html(
      "section.card",
      html("p.lead", alertBadge(resolved ?? alert), " ", alert.summary),
      !resolved && alert.present && html("p", alert.present),
      resolved && fired && html("p.lead", resolved.summary),
      facts([
        ["About", alertOwner(alert)],
        ["Axle", alert.axle],
        ["Component", alert.component],
        ["Since", moment(alert.since)],
        ["Last changed", fired && fired.time !== alert.since && moment(fired.time)],
        ["Resolved", resolved && moment(resolved.time)],
        ["Help", advice],
      ]),
      alertHandling(resolved ?? alert),
    ),
    evidenceCard(alert),
    !resolved && (await wheelCard(source, alert)),
  ];
}

function evidenceCard({ evidence, time, subject }) {
  const isSeries = Array.isArray(evidence.readings) && evidence.readings.length > 0 && evidence.readings.every(Array.isArray);
  const isShownElsewhere = (key, value) => (isSeries && key.endsWith("readings")) || (key === "signals" && `${value}` === evidence.signal);
  const rows = evidenceFacts(Object.fromEntries(Object.entries(evidence).filter(([key, value]) => !isShownElsewhere(key, value))));
  if (!rows.length && !isSeries) return null;
  return card(
    { title: "Evidence", hint: time && `These figures are from ${moment(time)}.` },
    facts(rows),
    isSeries && signalChart(evidence, subject),
  );
}

function pointsOf(readings) {
  return readings.map(([time, value]) => [Date.parse(time), value]).filter((point) => point.every(Number.isFinite));
}

/** A learnt alert has an expected value for each window. */
function signalChart({ readings, expected_readings, limit, expected, unit, signal, measured_against: against }, subject) {
  const points = pointsOf(readings);
  const usual = expected_readings ? pointsOf(expected_readings) : typeof expected === "number" ? points.map(([time]) => [time, expected]) : [];
  const usualAt = new Map(usual);
  const name = signal ?? subject;
  return (
    points.length > 0 &&
    chart({
      description: expected_readings ? `${name}, measured and expected` : `The last readings of ${name}`,
      x: { title: `Time, ${zoneName()}`, time: true },
      y: { title: [against ? `${name} compared with ${against}` : name, unit].filter(Boolean).join(", ") },
      layers: [
        usual.length > 0 && { kind: "dashed", label: "Expected", points: usual },
        { kind: "line", points },
        { kind: "dots", label: expected_readings ? "Measured, mean of 6 hours" : "Readings", points },
        typeof limit === "number" && { kind: "limit", value: limit, text: `Limit ${rough(limit, 4)}` },
      ],
      readouts: points.map(([time, value]) => ({
        at: time,
        text: `${moment(time)}: ${rough(value, 4)} ${unit ?? ""}${usualAt.has(time) ? `(expected ${rough(usualAt.get(time), 4)})` : ""}`,
      })),
    })
  );
}

async function wheelCard(source, { vehicle, axle, evidence }) {
  if (!vehicle || !axle) return null;
  const wheelset = (await source.get("vehicle", { name: vehicle }))?.wheelsets.find((each) => each.axle === axle);
  const about = evidence.parameter ? evidence : wheelset?.limiting;
  const trend = wheelset?.trends?.find(({ parameter, side }) => parameter === about?.parameter && side === about.side);
  return trend && card({ title: `${wheelParameter(trend)} of axle ${axle}, as it is now` }, wheelChart(wheelset, trend));
}
