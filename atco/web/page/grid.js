// The month's grid, to type codes into. One field moves from day to day, so that a phone offers its keyboard too.

import { $, make } from "./dom.js";
import { act } from "./server.js";

const grid = $("grid");
const field = make("input", {
  id: "code",
  autocomplete: "off",
  spellcheck: false,
  autocapitalize: "characters",
});
const STEPS = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
  Enter: [0, 1],
};
let month;
let page;
let shape;
let drawn;
let listener = () => {};
let cursor = { row: 0, day: 0 }; // where the field is
let anchor = cursor; // the other corner of the selection
let justTyped = null; // the days that were typed one after another, up to the cursor
let isDragging = false;

const range = (start, end) => Array.from({ length: end - start }, (_, n) => start + n);
const cellAt = (row, day) => grid.tBodies[0].rows[row]?.cells[1 + day - page.start];
export const codeAt = (row, day) => month.codes[month.cells[row][day]];
export const onMove = callback => {
  listener = callback;
};

function selection() {
  const row = Math.min(cursor.row, anchor.row);
  return {
    row,
    rows: Math.max(cursor.row, anchor.row) + 1 - row,
    start: Math.min(cursor.day, anchor.day),
    end: Math.max(cursor.day, anchor.day) + 1,
  };
}

// What the buttons act on. Typing moves the cursor on, and they then mean the days just typed.
export const chosen = () => justTyped ?? selection();
const cellsIn = ({ row, rows, start, end }) =>
  range(row, row + rows).flatMap(each => range(start, end).map(day => [each, day]));

export function drawGrid(shown, shownPage) {
  month = shown;
  page = shownPage;
  const newShape = JSON.stringify([month.names, month.dates, month.shaded, page.start]);
  if (shape !== newShape) build();
  shape = newShape;
  grid.classList.toggle("posts", month.posts.length > 0);
  month.names.forEach((_, row) => paintRow(row));
  grid.tFoot.replaceChildren(...month.cover.map(coverLine));
  place(false);
}

function build() {
  const days = range(page.start, page.end);
  const hadFocus = document.activeElement === field;
  const heads = days.map(day =>
    make(
      "th",
      { scope: "col", className: month.shaded[day] ? "shaded" : "" },
      make("small", {}, month.weekdays[day]),
      String(Number(month.dates[day].slice(8))),
    ),
  );
  const totals = month.totals.map(title =>
    make("th", { className: "total" }, title, make("small", {}, "and fair part")),
  );
  const rows = month.names.map(name =>
    make(
      "tr",
      {},
      make("th", { scope: "row" }, name),
      days.map(() => make("td", {}, make("span"), make("small"))),
      month.totals.map(() => make("td", { className: "total" })),
    ),
  );
  grid.replaceChildren(
    make("thead", {}, make("tr", {}, make("td"), heads, totals)),
    make("tbody", {}, rows),
    make("tfoot"),
  );
  drawn = [];
  justTyped = null;
  cursor = within(cursor.row, cursor.day);
  anchor = cursor;
  place(hadFocus);
}

const within = (row, day) => ({
  row: Math.max(0, Math.min(row, month.names.length - 1)),
  day: Math.max(page.start, Math.min(day, page.end - 1)),
});

// Only what differs from the last time, since a large unit has thousands of days.
function paintRow(row) {
  const { cells, levels, pinned, typed, off, posts, fills, codes } = month;
  const byDay = [cells, levels, pinned, typed, off, posts].map(rows => rows[row]);
  const days = JSON.stringify([byDay, fills, codes]);
  const totals = String([page.totals[row], page.fair[row].map(Math.round)]);
  if (days !== drawn[row]?.days) {
    for (const day of range(page.start, page.end)) paintDay(row, day);
  }
  if (totals !== drawn[row]?.totals) paintTotals(row);
  drawn[row] = { days, totals };
}

function paintDay(row, day) {
  const cell = cellAt(row, day);
  const duty = month.cells[row][day];
  const classes = {
    wish: month.levels[row][day] === 1,
    new: month.levels[row][day] === 2,
    shaded: month.shaded[day],
    coded: duty,
    fixed: month.pinned[row].includes(day),
    typed: month.typed[row].includes(day),
    off: month.off[row].includes(day),
  };
  cell.children[0].textContent = codeAt(row, day);
  cell.children[1].textContent = month.posts[row]?.[day] ?? "";
  cell.style.backgroundColor = month.fills[duty];
  cell.className = Object.keys(classes)
    .filter(name => classes[name])
    .join(" ");
}

function paintTotals(row) {
  page.totals[row].forEach((total, column) => {
    const fair = make("small", {}, `(${Math.round(page.fair[row][column])})`);
    cellAt(row, page.end + column).replaceChildren(`${total} `, fair);
  });
}

function coverLine({ label, heads, wanted, missed }) {
  const days = range(page.start, page.end).map(day =>
    make(
      "td",
      { className: missed[day] ? "missed" : "", title: wanted[day] && `Wanted: ${wanted[day]}` },
      String(heads[day]),
      missed[day] && make("small", {}, `of ${wanted[day]}`),
    ),
  );
  return make("tr", {}, make("th", { scope: "row" }, label), days);
}

function place(focus = true) {
  const cell = cellAt(cursor.row, cursor.day);
  for (const old of grid.querySelectorAll(".chosen")) old.classList.remove("chosen");
  for (const [row, day] of cellsIn(chosen())) cellAt(row, day).classList.add("chosen");
  if (field.parentNode !== cell) {
    field.typed = false;
    cell.append(field);
  }
  if (!field.typed) field.value = codeAt(cursor.row, cursor.day);
  field.ariaLabel = `${month.names[cursor.row]}, ${month.dates[cursor.day]}`;
  if (focus) field.focus();
  if (!field.typed && document.activeElement === field) field.select();
  listener(chosen());
}

export function move(row, day, extend = false) {
  send();
  justTyped = null;
  cursor = within(row ?? cursor.row, day);
  if (!extend) anchor = cursor;
  place();
}

// What has been typed goes to every selected day.
function send() {
  if (!field.typed) return;
  field.typed = false;
  act("type", { cells: cellsIn(selection()).map(([row, day]) => [row, day, field.value]) });
}

// A selection of several days stays. After one day, the cursor goes on to the next.
function enter() {
  const days = selection();
  send();
  if (cellsIn(days).length > 1) return place();
  justTyped = { ...days, start: justTyped?.start ?? days.start };
  cursor = within(cursor.row, days.end);
  anchor = cursor;
  place();
}

field.onbeforeinput = event => {
  if (!field.typed && event.inputType === "insertText") field.select(); // so that A over M is A
};
field.oninput = () => {
  field.typed = true;
  const text = field.value.trim().toLowerCase();
  const fitting = month.codes.filter(code => code.toLowerCase().startsWith(text));
  if (["", "-"].includes(text) && field.value) enter();
  else if (!text) send();
  else if (fitting.length === 1 && fitting[0].length === text.length) enter();
};
field.onblur = send;
field.onkeydown = event => {
  const step = STEPS[event.key];
  if (event.key === "Escape") {
    field.typed = false;
    move(cursor.row, cursor.day);
  } else if (event.key === "Delete") {
    field.value = "";
    field.oninput();
  } else if (event.key === "Enter" && field.typed) enter();
  else if (step) move(cursor.row + step[0], cursor.day + step[1], event.shiftKey);
  else return;
  event.preventDefault();
};
field.oncopy = event => {
  const { row, rows, start, end } = selection();
  const lines = range(row, row + rows).map(each =>
    range(start, end)
      .map(day => codeAt(each, day))
      .join("\t"),
  );
  event.clipboardData.setData("text/plain", lines.join("\n"));
  event.preventDefault();
};
field.onpaste = event => {
  const lines = event.clipboardData
    .getData("text")
    .replace(/\r?\n$/, "")
    .split(/\r?\n/)
    .map(line => line.split("\t"));
  const { row, start } = selection();
  const isOneCode = lines.length === 1 && lines[0].length === 1;
  const cells = isOneCode
    ? cellsIn(selection()).map(cell => [...cell, lines[0][0]])
    : lines.flatMap((codes, down) => codes.map((code, right) => [row + down, start + right, code]));
  act("type", { cells });
  event.preventDefault();
};

function dayUnder(event) {
  const cell = event.target.closest("tbody td:not(.total)");
  return cell && [cell.parentNode.sectionRowIndex, page.start + cell.cellIndex - 1];
}

grid.onmousedown = event => {
  const day = dayUnder(event);
  if (!day || event.button) return;
  event.preventDefault();
  isDragging = true;
  move(...day, event.shiftKey);
};
grid.onmouseover = event => {
  const day = isDragging && dayUnder(event);
  if (day && (day[0] !== cursor.row || day[1] !== cursor.day)) move(...day, true);
};
addEventListener("mouseup", () => {
  isDragging = false;
});
