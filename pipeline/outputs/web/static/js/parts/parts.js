// Fitted parts and their chance of failing, as rows.

import { percent, roughKm } from "../format.js";
import { twoLines, vehicleLink, withInterval } from "./blocks.js";

export const PART_COLUMNS = {
  vehicle: { title: "Vehicle", cell: (part) => vehicleLink(part.vehicle) },
  part: { title: "Part", cell: (part) => twoLines(part.component, part.position && `position ${part.position}`) },
  age: { title: "Age", numeric: true, cell: (part) => roughKm(part.age_km) },
  risk: {
    title: "Chance of failing before the next visit",
    numeric: true,
    cell: (part) => twoLines(percent(part.risk, 1), `visit in ${roughKm(part.next_visit_km)}`),
  },
  left: { title: "Life left", numeric: true, cell: (part) => withInterval(part.remaining_km, roughKm) },
};
