// Adding a file, after seeing how it will be read, and undoing one.

import { fill, html } from "../dom.js";
import { count, moment, number, words } from "../format.js";
import { facts, folded, notice } from "../parts/blocks.js";
import { inputWords } from "../parts/inputs.js";
import { table } from "../parts/table.js";
import { button, field, openForm, serverStatus, textOf } from "./dialog.js";

const READING_OPTIONS = ["vehicle", "sheet", "date_order", "decimal", "encoding"];

export function fileChooser() {
  function chosen({ target }) {
    if (target.files.length) openFileForm(target.files[0]);
    target.value = "";
  }
  return html(
    "label.drop",
    html("strong", "Drop a file here, or choose one"),
    html("span.quiet", `A spreadsheet, a CSV file or a recording, of up to ${number(serverStatus().max_upload_mb)} MB. You see how it will be read before it is added.`),
    html("input", { type: "file", onchange: chosen }),
  );
}

/** A file may be dropped on any page. */
export function acceptDroppedFiles() {
  const isWanted = (event) => serverStatus() && event.dataTransfer.types.includes("Files");
  addEventListener("dragover", (event) => isWanted(event) && event.preventDefault());
  addEventListener("drop", (event) => {
    if (!isWanted(event)) return;
    event.preventDefault();
    [...event.dataTransfer.files].reverse().forEach(openFileForm);
  });
}

export function undoButton({ id, name, records }) {
  async function act(_, signed, post) {
    await post("files/undo", { id, ...signed });
    return `${name} is undone.`;
  }
  const lead = `Its ${count(records, "record")} will no longer count, except any that are also in another file. You can add it again later.`;
  return button("Undo", () => openForm({ title: `Undo ${name}`, lead, submit: "Undo the file", act }));
}

function openFileForm(file) {
  const preview = html("div.preview");
  const select = (label, name, options) =>
    html("label.field", html("span", label), html("select", { name }, [["", "As the file shows"], ...options].map(([value, text]) => html("option", { value }, text))));
  const help = folded(
    "Say how to read it",
    html(
      "div.fields",
      select("Dates", "date_order", [["dmy", "Day first"], ["mdy", "Month first"], ["ymd", "Year first"]]),
      select("Decimal mark", "decimal", [["comma", "Comma"], ["point", "Point"]]),
      field("Vehicle, if the table names none", "vehicle"),
      field("Only this sheet", "sheet"),
      field("Encoding", "encoding", { placeholder: "such as windows-1251" }),
    ),
  );
  const parameters = (values) => ({ name: file.name, ...Object.fromEntries(READING_OPTIONS.map((name) => [name, textOf(values, name)])) });

  function prepare(form, post) {
    const confirm = form.querySelector("[type=submit]");
    let turn = 0;
    async function look() {
      const [ownTurn, limitMb] = [++turn, serverStatus().max_upload_mb];
      confirm.disabled = true;
      if (form.elements.token?.value === "") return fill(preview, html("p.quiet", "Give the write token to see how the file will be read."));
      fill(preview, html("p.quiet", "Reading the file…"));
      try {
        if (file.size > limitMb * 2 ** 20) throw new Error(`It is larger than the limit of ${number(limitMb)} MB.`);
        const answer = await post("files", { ...parameters(new FormData(form)), preview: 1 }, file);
        if (ownTurn !== turn) return;
        fill(preview, describe(answer));
        confirm.disabled = answer.is_repeat || answer.used + answer.repeats === 0;
      } catch (error) {
        if (ownTurn !== turn) return;
        fill(preview, html("p.trouble", { role: "alert" }, `This file cannot be added. ${error.message}`));
        help.open = true;
      }
    }
    form.addEventListener("change", ({ target }) => [...READING_OPTIONS, "token"].includes(target.name) && look());
    look();
  }

  async function act(values, signed, post) {
    const { used, rejected } = await post("files", { ...parameters(values), ...signed }, file);
    return `${file.name} is added: ${count(used, "new record")}${rejected ? `, and ${number(rejected)} refused` : ""}.`;
  }
  openForm({ title: `Add ${file.name}`, fields: [preview, help], submit: "Add the file", act, prepare });
}

function describe(answer) {
  const { used, repeats, rejected, refusals, types, first_time: first, last_time: last } = answer;
  const place = ({ origin: { sheet, line } }) => [sheet, line && `line ${line}`].filter(Boolean).join(", ");
  const refusalColumns = [
    { title: "Where", cell: place },
    { title: "Why it would be refused", wide: true, cell: (record) => record.reason },
  ];
  const recordColumns = [
    { title: "Vehicle", cell: (input) => input.vehicle },
    { title: "Time", cell: (input) => moment(input.undated ? null : input.time) },
    { title: "Record", wide: true, cell: inputWords },
  ];
  return [
    answer.is_repeat && notice("This file has been added before, so nothing would change."),
    facts([
      ["New records", number(used)],
      ["Known already", number(repeats)],
      ["Refused", number(rejected)],
      ["Vehicles", number(answer.vehicles)],
    ]),
    html(
      "p",
      `It holds ${Object.entries(types).map(([type, amount]) => count(amount, `${words(type)} record`)).join(", ")}`,
      first ? `, from ${moment(first)} to ${moment(last)}.` : ", without dates.",
    ),
    answer.notes.map(notice),
    rejected > 0 && [table(refusalColumns, refusals), rejected > refusals.length && html("p.quiet", `And ${number(rejected - refusals.length)} more.`)],
    answer.tables.map(({ place: name, form, columns }) => [
      html("h3", `${name}: ${form}`),
      columns.length > 0 && html("div.columns-read", html("p.quiet", "Each column, and what it is read as:"), facts(columns)),
    ]),
    folded("The first records", table(recordColumns, answer.first_records)),
  ];
}
