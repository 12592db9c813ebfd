// Inputs that could not be used, and why.

import { html } from "../dom.js";
import { NONE, number } from "../format.js";
import { card, empty, heading } from "../parts/blocks.js";
import { table } from "../parts/table.js";

const INPUT_SHOWN = 300;

function place({ origin: { file, sheet, line, topic, partition, offset } }) {
  if (topic) return `${topic}, partition ${partition}, offset ${offset}`;
  return [file, sheet && `sheet ${sheet}`, line && `line ${line}`].filter(Boolean).join(", ");
}

function input({ input: text }) {
  if (!text) return NONE;
  return html("code", text.length > INPUT_SHOWN ? `${text.slice(0, INPUT_SHOWN)}…` : text);
}

export async function rejectedPage({ source, status }) {
  const { total, items } = await source.get("rejected");
  const tally = Object.entries(status.rejected).map(([cause, amount]) => `${number(amount)} ${cause}`);
  const columns = [
    { title: "Why", wide: true, cell: (record) => record.reason },
    { title: "Where", wide: true, cell: place },
    { title: "The input", wide: true, cell: input },
  ];
  const all = { kafka: "on the rejected topic", workspace: "saved by railwatch record --workspace DIR --rejected" }[status.source] ?? "in rejected.jsonl";
  return [
    heading("Rejected inputs", total > 0 && `${tally.join(", ")}. These inputs are not used in any result.`),
    total
      ? card({ title: `The latest ${number(items.length)}`, hint: `All are ${all}.` }, table(columns, items))
      : empty("No input was rejected."),
  ];
}
