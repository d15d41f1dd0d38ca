// From the unit's own workbook to its first audit: the sheet with what was understood, and the hours of its codes.

import { HOURS, same } from "./columns.js";
import { field, fields, open, read } from "./dialog.js";
import { make } from "./dom.js";
import { act, get } from "./server.js";

const CODE = [
  {
    key: "kind",
    title: "It is",
    options: [
      ["", "a duty"],
      ["off", "a day off"],
      ["leave", "leave or sickness"],
    ],
  },
  HOURS,
];

function picture({ columns, rows }) {
  const head = make(
    "tr",
    {},
    make("td"),
    columns.map(name => make("th", {}, name)),
  );
  const lines = rows.map(([number, cells]) =>
    make(
      "tr",
      {},
      make("th", {}, String(number)),
      cells.map(([text, meaning]) => make("td", { className: meaning, title: text }, text)),
    ),
  );
  const key = make(
    "p",
    { className: "understood" },
    "Read as: ",
    ["day", "name", "duty"].map(word => make("b", { className: word }, word)),
  );
  return make(
    "section",
    {},
    key,
    make(
      "div",
      { id: "picture", className: "understood", tabIndex: 0 },
      make("table", {}, head, lines),
    ),
  );
}

function codeLine(duty) {
  const words = make(
    "div",
    { className: "code" },
    make("b", {}, duty.name),
    make("small", {}, [`on ${duty.days} days`, ...duty.also].join(": ")),
  );
  const line = make(
    "div",
    { className: "line", record: duty },
    words,
    CODE.map(column => field(column, duty)),
  );
  line.onchange = () => {
    line.querySelector("[name=hours]").closest("label").hidden = Boolean(
      line.querySelector("[name=kind]").value,
    );
  };
  line.onchange();
  return line;
}

// `typed` has the codes as the user has filled them in so far.
export async function fromWorkbook(file, then, picked = {}, typed = []) {
  const found = await get("form/workbook", { file, ...picked });
  if (!found) return;
  const choice = fields(
    [
      { key: "sheet", title: "Sheet", options: same(found.sheets) },
      { key: "cells", title: "Only the cells", hint: "B4:AG60" },
      { key: "names", title: "Names in column", hint: "C", size: 4 },
    ],
    found,
  );
  const unit = fields(
    [
      { key: "from", title: "From", type: "date" },
      { key: "to", title: "To", type: "date" },
      { key: "base", title: "The law of", options: same(found.sets) },
    ],
    { base: "spain", ...found },
  );
  const known = duty => ({
    ...typed.find(each => each.name === duty.name),
    ...duty,
    hours: duty.hours || typed.find(each => each.name === duty.name)?.hours,
  });
  const lines = make(
    "div",
    { id: "lines-duties", className: "codes" },
    (found.duties ?? []).map(known).map(codeLine),
  );
  const duties = () => [...lines.children].map(line => read(line, CODE, line.record));
  choice.element.onchange = () => fromWorkbook(file, then, choice.read(), [...duties(), ...typed]);
  const told = found.fault
    ? [make("p", { className: "error" }, found.fault)]
    : [
        make("p", {}, `${found.people} people and ${found.duties.length} codes.`),
        ...found.said.map(text => make("small", {}, text)),
      ];
  const rest = found.fault ? [] : [unit, make("h3", {}, "What each code is"), lines];
  open(
    `Your workbook: ${found.file}`,
    [choice, ...told, picture(found), ...rest],
    "Audit it",
    () =>
      found.fault
        ? { error: "Pick a sheet or some cells that can be read." }
        : act("workbook", { file, ...choice.read(), ...unit.read(), duties: duties() }),
    then,
  );
}
