// The dialogs: a change of the day, the case itself, and saving.

import { $, make, offer, timeOf, times } from "./dom.js";
import { act, caseForm } from "./server.js";

const listOf = text => text.split(",").map(part => part.trim()).filter(Boolean);
for (const button of document.querySelectorAll("dialog .close")) button.onclick = () => button.closest("dialog").close();

function open(dialog, send) {
  const error = dialog.querySelector(".error");
  error.textContent = "";
  dialog.querySelector("form").onsubmit = async event => {
    event.preventDefault();
    error.textContent = (await send()).error ?? "";
    if (error.textContent) error.scrollIntoView();
    else dialog.close();
  };
  dialog.showModal();
}

// Columns are {key, title}, with `options` for a choice, `list` for words with commas, or a `hint`.
function editable(table, columns, records, onChange = () => {}) {
  const add = record => {
    const fields = columns.map(({ key, title, options, hint = "", size = 10 }) => {
      const value = [record[key] ?? ""].flat().join(", ");
      return options ? offer(make("select", { name: key, label: title }), options, value)
        : make("input", { name: key, label: title, value, size, placeholder: hint });
    });
    const remove = make("button", { type: "button", label: "Remove", onclick: () => row.remove() }, "✕");
    const row = make("tr", { onchange: () => onChange(row) }, [...fields, remove].map(field => make("td", {}, field)));
    row.record = record;
    table.append(row);
    onChange(row);
    return row;
  };
  table.replaceChildren(make("tr", {}, columns.map(({ title }) => make("th", {}, title))));
  records.forEach(add);
  const read = () => [...table.rows].slice(1).map(row => Object.fromEntries(columns.flatMap(({ key, list, number }) => {
    const field = row.querySelector(`[name="${key}"]`), text = field.hidden ? "" : field.value.trim();
    if (text) return [[key, list ? listOf(text) : number ? Number(text) : text]];
    return key === "endorsed" && row.record.endorsed?.length === 0 ? [[key, []]] : [];  // endorsed for nothing
  })));
  return { add: record => add(record).querySelector("select, input").focus(), read };
}

const same = words => words.map(word => [word, word]);
const EVENTS = [["leaves", "Somebody leaves"], ["joins", "Somebody joins"], ["away", "Somebody is away"],
  ["opens", "A sector opens"], ["closes", "A sector closes"]];

export function changeTheDay(view, now) {
  const clock = same(times(view.clock).map(([, time]) => time)), form = $("day").querySelector("form");
  const blank = () => ({ start: form.now.value });
  offer(form.now, clock, timeOf(view.clock, now));
  $("people-names").replaceChildren(...view.people.map(({ name }) => new Option(name)));
  $("sector-names").replaceChildren(...view.sectors.map(name => new Option(name)));
  const events = editable($("events"), [
    { key: "kind", title: "What", options: EVENTS },
    { key: "name", title: "Name" },
    { key: "start", title: "From", options: clock },
    { key: "end", title: "Until", options: [["", "the end"], ...clock] },
    ...(view.cores.length > 1 ? [{ key: "core", title: "Core", options: same(view.cores) }] : []),
    { key: "credential", title: "Credential", options: same(["PTD", "CON"]) },
    { key: "endorsed", title: "Endorsed for", list: true, hint: "any seat", size: 16 },
  ], [blank()], row => {
    const field = key => row.querySelector(`[name="${key}"]`) ?? {}, kind = field("kind").value;
    field("name").required = true;
    field("name").setAttribute("list", kind === "opens" || kind === "closes" ? "sector-names" : "people-names");
    field("end").hidden = kind === "leaves";
    for (const key of ["core", "credential", "endorsed"]) field(key).hidden = kind !== "joins";
  });
  $("add-event").onclick = () => events.add(blank());
  open($("day"), () => act("replan", { now: form.now.value, events: events.read() }));
}

export async function editCase(view) {
  const given = await caseForm(), fields = $("case").querySelector("form").elements, range = "07:00-15:00";
  [fields.title.value, fields.date.value] = [given.name, given.date];
  const tables = {
    shifts: editable($("shifts"), [{ key: "name", title: "Shift" }, { key: "hours", title: "Its hours", hint: range }],
      Object.entries(given.shifts).map(([name, hours]) => ({ name, hours }))),
    staff: editable($("staff"), [
      { key: "name", title: "Name" },
      ...(view.cores.length > 1 ? [{ key: "core", title: "Core", options: same(view.cores) }] : []),
      { key: "credential", title: "Credential", options: same(["PTD", "CON"]) },
      { key: "shift", title: "Shift", size: 6 },
      { key: "hours", title: "Or hours" },
      { key: "endorsed", title: "Endorsed for", list: true, hint: "any seat", size: 24 },
      { key: "tags", title: "Tags", list: true, size: 8 },
      { key: "away", title: "Away", list: true },
      { key: "elsewhere", title: "Elsewhere", list: true },
    ], given.staff),
    openings: editable($("openings"), [
      { key: "from", title: "From", size: 5 },
      { key: "to", title: "To", size: 5 },
      { key: "sectors", title: "Sectors", list: true, size: 48 },
      { key: "roles", title: "Only the roles", list: true, hint: "all", size: 16 },
      { key: "team", title: "Night team", number: true, size: 3 },
    ], given.open),
  };
  for (const button of $("case").querySelectorAll("[data-add]")) {
    const { add } = button.dataset, { core, credential } = given.staff.at(-1);
    button.onclick = () => tables[add].add(add === "staff" ? { core, credential } : {});
  }
  open($("case"), () => act("case", {
    name: fields.title.value,
    date: fields.date.value,
    shifts: Object.fromEntries(tables.shifts.read().map(({ name = "", hours = "" }) => [name, hours])),
    staff: tables.staff.read().map(({ shift, ...person }) => person.hours || !shift ? person : { ...person, shift }),
    open: tables.openings.read(),
  }));
}

const FORMATS = { pdf: "For the wall", xlsx: "A workbook", html: "A page", csv: "A plain sheet", png: "A picture",
  svg: "A drawing", json: "For other programs", txt: "Slot strings", toml: "The case" };

export function save(layout) {
  $("formats").replaceChildren(...Object.entries(FORMATS).map(([format, words]) =>
    make("li", {}, make("a", { href: `save/${format}?layout=${layout}`, download: "" }, make("b", {}, `.${format}`), ` ${words}`))));
  $("files").showModal();
}
