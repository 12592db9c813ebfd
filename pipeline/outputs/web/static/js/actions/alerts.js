// Acknowledging an alert, shelving it, or marking it false.

import { html } from "../dom.js";
import { DAY_MS, dateOf, local, moment } from "../format.js";
import { button, choiceField, field, now, openMessageForm } from "./dialog.js";

const SHELVED_DAYS = 7;

/** Of a verdict or of its message: "Shelved until 5 Jan 2027". */
export function verdictWords({ verdict, until }) {
  return { seen: "Acknowledged", false: "Marked false", shelved: `Shelved until ${dateOf(until)}` }[verdict];
}

/** Who has dealt with the alert, and the button to do so. */
export function alertHandling(alert) {
  const { acknowledged: given, state } = alert;
  const said =
    given &&
    html("span", html("strong", verdictWords(given)), given.by && ` by ${given.by}`, `, ${moment(given.time)}`, given.note && `: ${given.note}`);
  const label = given ? "Change" : state === "resolved" ? "Mark real or false" : "Acknowledge";
  const act = button(label, () => openVerdictForm(alert));
  return (said || act) && html("div.handling", act, said);
}

function openVerdictForm(alert) {
  const isOpen = alert.state === "firing";
  const dayAfter = (days) => local(Date.parse(now()) + days * DAY_MS)[0];
  const until = field("Shelve until", "until", { type: "date", required: true, min: dayAfter(1), value: dayAfter(SHELVED_DAYS) });
  const verdicts = [
    ["seen", isOpen ? "I have seen it. It stays open, but nobody is notified again unless it gets worse." : "It was real.", true],
    isOpen && alert.can_be_shelved && ["shelved", "Shelve it. It goes to the end of the list until the date that you choose."],
    ["false", "It is false. If a wrong reading caused it, correct that reading too."],
  ];
  openMessageForm({
    title: isOpen ? "Acknowledge the alert" : "Was this alert real?",
    lead: alert.summary,
    fields: [
      choiceField("Your verdict", "radio", "verdict", verdicts.filter(Boolean)),
      isOpen && !alert.can_be_shelved && html("p.quiet", "A measured critical value cannot be shelved."),
      until,
    ],
    submit: "Save",
    done: "Your verdict is saved.",
    prepare(form) {
      const showUntil = () => (until.hidden = form.elements.until.disabled = form.elements.verdict.value !== "shelved");
      form.addEventListener("change", showUntil);
      showUntil();
    },
    messages: (values, time) => [
      {
        type: "acknowledgement",
        vehicle: alert.vehicle,
        time,
        alert: alert.id,
        verdict: values.get("verdict"),
        until: values.get("until"),
        severity: alert.severity,
        as_of: alert.time,
      },
    ],
  });
}
