// The month: its audit, and the jobs that a planner does on the chosen days.

import { localTime } from "./clock.js";
import { $, fill, findings, make, offer, told } from "./dom.js";
import { chosen, codeAt, drawGrid, move, onMove } from "./grid.js";
import { act, done, download, get } from "./server.js";
import { howMany } from "./unit-form.js";

let month;
let version;
let go;
let asking = null; // what the card of candidates shows: { cover: [day, code] } or { swap: days }
let isGapsClosed = false;

const dayText = day =>
  new Date(`${month.dates[day]}T12:00`)
    .toLocaleDateString("en-GB", { weekday: "short", day: "numeric", month: "short" })
    .replace(",", "");
const daysText = ({ start, end }) =>
  end - start > 1 ? `${dayText(start)} to ${dayText(end - 1)}` : dayText(start);
const note = text => make("li", {}, make("small", {}, text));

export function drawMonth(shown, seen, goTo) {
  month = shown;
  version = seen;
  go = goTo;
  offer(
    $("page"),
    month.pages.map(({ title }, n) => [n, title]),
  );
  $("page").hidden = month.pages.length < 2;
  offer(
    $("duty"),
    month.codes.filter((_, cell) => month.working[cell]).map(code => [code, code]),
  );
  drawGrid(month, month.pages[$("page").value]);
  $("cost").textContent = month.empty ? "" : month.cost;
  $("codes").replaceChildren(
    ...month.codes
      .slice(1)
      .map((code, n) => make("b", { style: { background: month.fills[n + 1] } }, code)),
  );
  $("mend-month").hidden = month.legal || month.empty;
  const found = month.empty
    ? [make("li", {}, "Type codes into the days, or press Solve.")]
    : findings(month.marks, month.findings, show);
  fill($("month-findings"), [
    ...(found.length ? found : [make("li", {}, "Every rule is kept.")]),
    ...month.why.map(note),
  ]);
  $("lapsing").hidden = !month.lapses.length;
  fill(
    $("lapses"),
    month.lapses.map(text => make("li", {}, text)),
  );
  drawCandidates();
}

let shownFor;
onMove(days => {
  const who = days.rows > 1 ? `${days.rows} people` : month.names[days.row];
  $("chosen-title").textContent = `${who}, ${daysText(days)}`;
  $("well").hidden = !month.off[days.row].some(day => days.start <= day && day < days.end);
  const isAnother = shownFor !== `${days.row} ${days.start}`;
  shownFor = `${days.row} ${days.start}`;
  if (isAnother && month.working[month.cells[days.row][days.start]])
    $("duty").value = codeAt(days.row, days.start);
});

function show(name, day) {
  $("page").value = month.pages.findIndex(({ end }) => day < end);
  drawMonth(month, version, go);
  move(name === null ? null : month.names.indexOf(name), day);
}

// The card asks what the user asked, or else about the first gap that a sick call has left.
function question() {
  if (asking?.isGap && !month.gaps.some(gap => String(gap) === String(asking.cover))) asking = null;
  return asking ?? (!isGapsClosed && month.gaps[0] && { cover: month.gaps[0], isGap: true });
}

function candidatesFor({ cover, swap }) {
  if (cover) return get("cover", { day: cover[0], duty: cover[1] });
  return get("swaps", { ...swap, name: month.names[swap.row] });
}

function titleOf({ cover, swap }) {
  if (cover) return `Who can cover ${cover[1]} on ${dayText(cover[0])}`;
  return `Who can trade ${daysText(swap)} with ${month.names[swap.row]}`;
}

// A button that gives somebody the cover or the trade, if the month is still the version `seen`.
function candidateLine({ controller, has, gets, cost, message }, { cover, swap }, seen) {
  const take = () => {
    asking = null;
    fill($("can"), []);
    if (cover) act("type", { cells: [[month.names.indexOf(controller), cover[0], gets]] }, seen);
    else act("trade", { ...swap, partner: controller }, seen);
  };
  const words = [has ? ` has ${has}` : " is off", cost > 0 && `, at a cost of ${cost}`];
  const button = make(
    "button",
    { onclick: take },
    make("b", {}, controller),
    words,
    make("small", {}, message),
  );
  return make("li", {}, button);
}

function gapButton(gap) {
  const [day, code] = gap;
  const onclick = () => ask({ cover: gap, isGap: true });
  return make("button", { onclick }, `${code}, ${dayText(day)}`);
}

let turns = 0; // so that only the answer to the last request is drawn
async function drawCandidates(focus) {
  turns += 1;
  const turn = turns;
  const asked = question();
  const seen = version;
  const found = asked && (await candidatesFor(asked));
  if (turn !== turns) return;
  $("covering").hidden = !found;
  if (!found) {
    asking = null;
    return;
  }
  const otherGaps = asked.cover
    ? month.gaps.filter(gap => String(gap) !== String(asked.cover))
    : [];
  const can = found.can.map(candidate => candidateLine(candidate, asked, seen));
  const cannot = found.cannot.map(each =>
    told(each.controller, `: ${each.message} (${each.rule}).`),
  );
  $("cover-title").textContent = titleOf(asked);
  $("gaps").replaceChildren(...otherGaps.map(gapButton));
  fill($("can"), can, "Nobody can, as the roster stands.");
  fill($("cannot"), cannot);
  if (focus) $("cover-title").focus();
}

function ask(what) {
  asking = what;
  drawCandidates(true);
}

// A link to the changes of one person, or with "" of everybody.
function calendarLink(person) {
  const href = `save/changes?month&${new URLSearchParams({ person })}`;
  return make("a", { className: "button", onclick: download, href }, person || "Everybody");
}

async function showChanges() {
  const found = await get("changes");
  if (!found) return;
  const changes = found.changes.map(([name, text]) => told(name, `: ${text}.`));
  const came = found.came.map(text => told("New", `: ${text}.`));
  const went = found.went.map(text => told("Gone", `: ${text}.`));
  const people = ["", ...found.changes.map(([name]) => name)];
  fill($("changed"), changes, "Nothing has changed.");
  fill($("came-and-went"), [...came, ...went]);
  $("calendars").replaceChildren(...people.map(calendarLink));
  $("changes").showModal();
}

$("page").onchange = () => drawMonth(month, version, go);
$("pin-days").onclick = () => act("pin-days", { ...chosen(), pinned: true });
$("unpin-days").onclick = () => act("pin-days", { ...chosen(), pinned: false });
$("sick").onclick = () => {
  asking = null;
  isGapsClosed = false;
  act("sick", chosen());
};
$("well").onclick = () => act("well", chosen());
$("who-covers").onclick = () => ask({ cover: [chosen().start, $("duty").value] });
$("who-swaps").onclick = () => ask({ swap: { ...chosen(), rows: 1 } });
$("close-cover").onclick = () => {
  isGapsClosed = true;
  ask(null);
};
$("open-shift").onclick = async () => {
  if (done(await act("open-shift", { day: chosen().start, duty: $("duty").value }))) go("plan");
};
$("solve-month").onclick = () => act("solve-month", { now: localTime() });
$("mend-month").onclick = () => act("solve-month", { now: localTime(), mend: true });
$("next-month").onclick = () => act("next-month");
$("show-changes").onclick = showChanges;
$("publish").onclick = () => act("publish");
$("how-many").onclick = () => howMany(month.names, month.names[chosen().row]);
