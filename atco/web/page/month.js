// The month: a grid to type codes into. One field moves from day to day, so that a phone offers its keyboard too.

import { today } from "./clock.js";
import { $, fill, findings, make, offer, told } from "./dom.js";
import { act, get } from "./server.js";

const grid = $("grid"), field = make("input", { id: "code", autocomplete: "off", spellcheck: false, autocapitalize: "characters" });
let month, page, shape, drawn, go, cursor = { row: 0, day: 0, anchor: 0 }, covering = null;

const cellAt = (row, day) => grid.tBodies[0].rows[row]?.cells[1 + day - page.start];
const dayText = day => new Date(`${month.dates[day]}T12:00`).toLocaleDateString("en-GB", { weekday: "short", day: "numeric", month: "short" }).replace(",", "");
const days = () => ({ row: cursor.row, start: Math.min(cursor.day, cursor.anchor), end: Math.max(cursor.day, cursor.anchor) + 1 });
const range = (start, end) => Array.from({ length: end - start }, (_, n) => start + n);
const codeAt = (row, day) => month.codes[month.cells[row][day]];

export function drawMonth(shown, goTo) {
  [month, go] = [shown, goTo];
  offer($("page"), month.pages.map(({ title }, n) => [n, title]));
  $("page").hidden = month.pages.length < 2;
  page = month.pages[$("page").value];
  if (shape !== (shape = JSON.stringify([month.names, month.dates, month.shaded, month.codes, page.start]))) build();
  paint();
  $("cost").textContent = month.empty ? "" : month.cost;
  $("codes").replaceChildren(...month.codes.slice(1).map((code, n) => make("b", { style: { background: month.fills[n + 1] } }, code)));
  offer($("duty"), month.codes.filter((_, cell) => month.working[cell]).map(code => [code, code]));
  $("mend-month").hidden = month.legal || month.empty;
  const found = month.empty ? [make("li", {}, "Type codes into the days, or press Solve.")] : findings(month.marks, month.findings, show);
  fill($("month-findings"), [...found.length ? found : [make("li", {}, "Every rule is kept.")], ...month.why.map(line => make("li", {}, make("small", {}, line)))]);
  place(false);
  drawCover();
}

function build() {
  const own = range(page.start, page.end), hadFocus = document.activeElement === field;
  grid.replaceChildren(
    make("thead", {}, make("tr", {}, make("td"), own.map(day => make("th", { scope: "col", className: month.shaded[day] ? "shaded" : "" },
      make("small", {}, month.weekdays[day]), String(Number(month.dates[day].slice(8))))), month.totals.map(title => make("th", { className: "total" }, title)))),
    make("tbody", {}, month.names.map(name => make("tr", {}, make("th", { scope: "row" }, name),
      own.map(() => make("td", {}, make("span"))), month.totals.map(() => make("td", { className: "total" }))))),
    make("tfoot"));
  drawn = [];
  const day = Math.max(page.start, Math.min(cursor.day, page.end - 1));
  cursor = { row: Math.min(cursor.row, month.names.length - 1), day, anchor: day };
  place(hadFocus);
}

// Only the rows that differ, since a large unit has thousands of days.
function paint() {
  month.names.forEach((_, row) => {
    const { cells, levels, pinned, off } = month, line = grid.tBodies[0].rows[row];
    if (drawn[row] === (drawn[row] = JSON.stringify([cells[row], levels[row], pinned[row], off[row], page.totals[row], month.fills]))) return;
    for (const day of range(page.start, page.end)) {
      const cell = cellAt(row, day);
      cell.firstChild.textContent = codeAt(row, day);
      cell.style.background = month.fills[cells[row][day]];
      cell.className = [["", "wish", "new"][levels[row][day]], month.shaded[day] && "shaded", cells[row][day] && "coded",
        pinned[row].includes(day) && "fixed", off[row].includes(day) && "off"].filter(Boolean).join(" ");
    }
    page.totals[row].forEach((total, n) => { line.cells[1 + page.end - page.start + n].textContent = total; });
  });
  grid.tFoot.replaceChildren(...month.cover.map(({ label, heads, wanted, missed }) => make("tr", {}, make("th", { scope: "row" }, label),
    range(page.start, page.end).map(day => make("td", { className: missed[day] ? "missed" : "", title: wanted[day] && `Wanted: ${wanted[day]}` },
      String(heads[day]), missed[day] && make("small", {}, `of ${wanted[day]}`))))));
}

function place(focus = true) {
  const { row, start, end } = days(), cell = cellAt(row, cursor.day), moved = field.parentNode !== cell;
  for (const old of grid.querySelectorAll(".chosen")) old.classList.remove("chosen");
  for (const day of range(start, end)) cellAt(row, day).classList.add("chosen");
  if (moved) {
    field.typed = false;
    cell.append(field);
    if (month.working[month.cells[row][cursor.day]]) $("duty").value = codeAt(row, cursor.day);
  }
  if (!field.typed) field.value = codeAt(row, cursor.day);
  field.ariaLabel = $("chosen-title").textContent = `${month.names[row]}, ${dayText(start)}${end - start > 1 ? ` to ${dayText(end - 1)}` : ""}`;
  if (focus) field.focus();
  if (!field.typed && document.activeElement === field) field.select();
}

function move(row, day, extend) {
  send();
  day = Math.max(page.start, Math.min(day, page.end - 1));
  cursor = { row: Math.max(0, Math.min(row, month.names.length - 1)), day, anchor: extend ? cursor.anchor : day };
  place();
}

function show(name, day) {
  $("page").value = month.pages.findIndex(({ end }) => day < end);
  drawMonth(month, go);
  move(name === null ? cursor.row : month.names.indexOf(name), day);
}

// What has been typed goes to every chosen day.
function send() {
  if (!field.typed) return;
  const { row, start, end } = days();
  field.typed = false;
  act("type", { cells: range(start, end).map(day => [row, day, field.value]) });
}

field.oninput = () => {
  field.typed = true;
  const text = field.value.trim().toLowerCase(), fitting = month.codes.filter(code => code.toLowerCase().startsWith(text));
  if (!text) send();
  else if (fitting.length === 1 && fitting[0].length === text.length) move(cursor.row, days().end);
};
field.onblur = send;
field.onkeydown = event => {
  const [down, right] = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1], Enter: [0, 1] }[event.key] ?? [];
  if (event.key === "Escape") field.typed = false, place();
  else if (event.key === "Delete") field.value = "", field.oninput();
  else if (down === undefined) return;
  else move(cursor.row + down, cursor.day + right, event.shiftKey && !down);
  event.preventDefault();
};
field.onpaste = event => {
  const lines = event.clipboardData.getData("text").replace(/\r?\n$/, "").split(/\r?\n/);
  act("type", { cells: lines.flatMap((line, down) => line.split("\t").map((code, right) => [cursor.row + down, days().start + right, code])) });
  event.preventDefault();
};
grid.onclick = ({ target, shiftKey }) => {
  const cell = target.closest("tbody td:not(.total)"), row = cell?.parentNode.sectionRowIndex;
  if (cell && target !== field) move(row, page.start + cell.cellIndex - 1, shiftKey && row === cursor.row);
};

async function drawCover(focus) {
  const wanted = covering = covering ?? month.gaps[0] ?? null;
  $("covering").hidden = !wanted;
  const found = wanted && await get("cover", { day: wanted[0], duty: wanted[1] });
  if (wanted !== covering) return;
  if (!found) return void (covering = null);
  const [day, duty] = wanted, give = name => { covering = null; act("type", { cells: [[month.names.indexOf(name), day, duty]] }); };
  $("cover-title").textContent = `Who can cover ${duty} on ${dayText(day)}`;
  $("gaps").replaceChildren(...month.gaps.filter(gap => String(gap) !== String(wanted)).map(gap =>
    make("button", { onclick: () => { covering = gap; drawCover(true); } }, `${gap[1]}, ${dayText(gap[0])}`)));
  fill($("can"), found.can.map(({ controller, has, cost, message }) => make("li", {}, make("button", { onclick: () => give(controller) },
    make("b", {}, controller), has ? ` has ${has}` : " has the day off", cost > 0 && `, at a cost of ${cost}`, make("small", {}, message)))), "Nobody can, as the roster stands.");
  fill($("cannot"), found.cannot.map(({ rule, message }) => told(rule, ` ${message}.`)));
  if (focus) $("cover-title").focus();
}

const passed = () => month.dates.filter(date => date <= today()).length * (month.dates.at(-1) >= today());
$("page").onchange = () => drawMonth(month, go);
$("pin-days").onclick = () => act("pin-days", { ...days(), pinned: true });
$("unpin-days").onclick = () => act("pin-days", { ...days(), pinned: false });
$("sick").onclick = () => { covering = null; act("sick", days()); };
$("who-covers").onclick = () => { covering = [cursor.day, $("duty").value]; drawCover(true); };
$("open-shift").onclick = async () => (await act("open-shift", { day: cursor.day, duty: $("duty").value })).error || go("plan");
$("solve-month").onclick = () => act("solve-month", { today: passed() });
$("mend-month").onclick = () => act("solve-month", { today: Math.max(0, passed() - 1), mend: true });
