// The depot forecast's days as fans and lines.

import { dayAndMonth, percent, rough } from "../format.js";
import { dayName } from "../parts/work.js";
import { chart } from "./chart.js";

const DAY_STEPS = [1, 2, 7, 14, 28, 56, 112];

function dayAxis(days) {
  return {
    title: days[0].date ? "Day" : "Days from the last reading",
    step: (least) => DAY_STEPS.find((step) => step >= least),
    tick: (day) => (days[day]?.date ? dayAndMonth(days[day].date) : String(day)),
  };
}

/** `fanOf(day)` gives p05, p50, p95 and mean. With `share`, they are shown as percentages. */
export function fanChart(days, fanOf, { title, limit, share, y, height }) {
  const factor = share ? 100 : 1;
  const text = share ? (value) => percent(value) : (value) => rough(value, 2);
  const points = (...keys) => days.map((day) => [day.day, ...keys.map((key) => fanOf(day)[key] * factor)]);
  return chart({
    description: `${title}, by day`,
    height,
    x: dayAxis(days),
    y: { title, min: 0, whole: true, including: [1], ...y },
    layers: [
      { kind: "band", label: "90% range", points: points("p05", "p95") },
      { kind: "line", label: "Expected", points: points("mean") },
      limit && { kind: "limit", ...limit },
    ],
    readouts: days.map((day) => {
      const { p05, mean, p95 } = fanOf(day);
      return { at: day.day, text: `${dayName(day.day, day.date)}: ${text(mean)} expected, ${text(p05)} to ${text(p95)}` };
    }),
  });
}

export function unitOfVisit(forecast) {
  return forecast.trains < forecast.vehicles ? "Trains" : "Vehicles";
}

export function occupancyChart(forecast, days, height) {
  const { pits, assumed } = forecast.capacity;
  return fanChart(days, (day) => day.in_depot, {
    title: `${unitOfVisit(forecast)} in the depot at once`,
    limit: days.some((day) => day.pit_load.mean > 0) && { value: pits, text: `${pits} pit${pits === 1 ? "" : "s"}${assumed ? " (assumed)" : ""}` },
    height,
  });
}

export function riskChart(days) {
  const points = (key) => days.filter((day) => day[key] != null).map((day) => [day.day, day[key] * 100]);
  return chart({
    description: "The chance of a long wait and of missing the timetable, by day",
    x: dayAxis(days),
    y: { title: "Chance, %", min: 0, max: 100 },
    layers: [
      { kind: "line", label: "A long wait", points: points("congestion_probability") },
      { kind: "dashed", label: "Too few trains for the timetable", points: points("missed_timetable_probability") },
    ],
    readouts: days.map(({ day, date, congestion_probability: wait, missed_timetable_probability: missed }) => ({
      at: day,
      text: `${dayName(day, date)}: long wait ${percent(wait)}${missed == null ? "" : `, too few trains ${percent(missed)}`}`,
    })),
  });
}
