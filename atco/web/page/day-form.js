// The form for a change of the day: who leaves or joins, and what opens or closes.

import { standing } from "./clock.js";
import { coreColumns, ENDORSED, NAME, same, TAGS } from "./columns.js";
import { fields, open, table } from "./dialog.js";
import { $, timeOf, times } from "./dom.js";
import { act } from "./server.js";

const EVENTS = [
  ["leaves", "Somebody leaves"],
  ["joins", "Somebody joins"],
  ["away", "Somebody is away"],
  ["opens", "A sector opens"],
  ["closes", "A sector closes"],
];
const ONLY_FOR_JOINERS = ["core", "credential", "endorsed", "tags"];

function columns(shift, clock) {
  return [
    { key: "kind", title: "What", options: EVENTS },
    { ...NAME, suggest: [...shift.people.map(({ name }) => name), ...shift.sectors] },
    { key: "start", title: "From", options: clock },
    { key: "end", title: "Until", options: [["", "the end"], ...clock] },
    ...coreColumns(shift.cores),
    { key: "credential", title: "Credential", options: same(["PTD", "CON"]) },
    ENDORSED,
    TAGS,
  ];
}

// Show the fields that the line's kind of change needs, and note whether its time was set by hand.
function onChange(line, changed) {
  const label = key => line.querySelector(`[name="${key}"]`)?.closest("label") ?? {};
  const kind = line.querySelector("[name=kind]").value;
  line.timed ||= changed?.name === "start";
  label("end").hidden = kind === "leaves";
  for (const key of ONLY_FOR_JOINERS) label(key).hidden = kind !== "joins";
}

export function changeTheDay(shift, minute) {
  const clock = same(times(shift.clock).map(([, time]) => time));
  const byTheClock = Math.ceil(Math.max(minute, standing()) / shift.clock.slot_minutes);
  const now = timeOf(shift.clock, Math.max(shift.now ?? 0, byTheClock));
  const top = fields([{ key: "now", title: "Everything stays as it is until", options: clock }], {
    now,
  });
  const blank = () => ({ start: top.read().now });
  const events = table("events", { add: "Add a change", blank, onChange }, columns(shift, clock), [
    blank(),
  ]);
  top.element.onchange = () => {
    const untimed = [...$("lines-events").children].filter(line => !line.timed);
    for (const line of untimed) line.querySelector("[name=start]").value = top.read().now;
  };
  const send = newer => {
    const changes = events.read().map(event => ({ name: "", ...event }));
    const request = { ...top.read(), minute: standing(), events: changes };
    return act("replan", request, newer ?? shift.version);
  };
  open("Change the day", [top, events], "Preview the replan", send);
}
