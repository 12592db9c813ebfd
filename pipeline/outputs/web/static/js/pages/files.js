// The files that have been added, and the place to add one.

import { fileChooser, undoButton } from "../actions/files.js";
import { html } from "../dom.js";
import { moment, number } from "../format.js";
import { badge, card, empty, heading, missingPage } from "../parts/blocks.js";
import { pager, table } from "../parts/table.js";

function deed({ time, by, note }) {
  return [moment(time), html("small.present", by && `By ${by}`, note && ` “${note}”`)];
}

const COLUMNS = [
  { title: "File", wide: true, cell: ({ name, undone }) => (undone ? html("s", name) : name) },
  { title: "Records", numeric: true, cell: (file) => number(file.records) },
  { title: "Added", wide: true, cell: (file) => deed(file.added) },
  { title: "Undo", cell: (file) => (file.undone ? [badge("info", "Undone"), " ", deed(file.undone)] : undoButton(file)) },
];

export async function filesPage({ source, status, parameters }) {
  if (!status.writes) return missingPage("Files can be added only in a workspace, or live with --allow-writes.");
  const page = await source.get("files", { offset: parameters.offset });
  return [
    heading("Files", "You can add files in any order. A record that is added twice counts once. If two values conflict, the one added later is used."),
    fileChooser(),
    card({ title: "Added so far" }, page.total ? [table(COLUMNS, page.items), pager(page)] : empty("No file has been added.")),
  ];
}
