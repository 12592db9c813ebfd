// Life laws and failures against age.

import { capital, percent, rough, roughKm } from "../format.js";
import { chart } from "./chart.js";

const thousands = (row) => row.age_km / 1000;
const PART_AGE = { title: "Age of the part, thousand km", min: 0 };

export function lifeChart({ component, best, curve }) {
  return chart({
    description: `The share of ${component} failed by each age`,
    x: PART_AGE,
    y: { title: "Failed, %", min: 0 },
    layers: [
      { kind: "line", label: `${capital(best)} law`, points: curve.map((p) => [thousands(p), p.fitted * 100]) },
      { kind: "rings", label: "Observed (Kaplan–Meier)", points: curve.map((p) => [thousands(p), p.observed * 100]) },
    ],
    readouts: curve.map((p) => ({
      at: thousands(p),
      text: `${roughKm(p.age_km)}: ${percent(p.observed, 1)} observed, ${percent(p.fitted, 1)} by the law`,
    })),
  });
}

export function hazardChart({ component, best, curve }) {
  const known = curve.filter((p) => p.hazard_per_million_km != null);
  return chart({
    description: `The hazard of ${component} at each age`,
    x: PART_AGE,
    y: { title: "Failures per million km", min: 0 },
    layers: [{ kind: "line", label: `${capital(best)} law`, points: known.map((p) => [thousands(p), p.hazard_per_million_km]) }],
    readouts: known.map((p) => ({ at: thousands(p), text: `${roughKm(p.age_km)}: ${rough(p.hazard_per_million_km)} per million km` })),
  });
}

export function cumulativeChart(curve) {
  const points = (...keys) =>
    curve.map((p) => [thousands(p), ...keys.map((key) => p.failures_per_vehicle[key])]).filter((point) => !point.includes(null));
  return chart({
    description: "Failures per vehicle against its mileage",
    x: { title: "Mileage of the vehicle, thousand km" },
    y: { title: "Total failures per vehicle", min: 0 },
    layers: [
      { kind: "band", label: "Interval", points: points("low", "high") },
      { kind: "line", label: "Mean", points: points("value") },
    ],
    readouts: curve.map((p) => ({ at: thousands(p), text: `${roughKm(p.age_km)}: ${rough(p.failures_per_vehicle.value)} failures per vehicle` })),
  });
}
