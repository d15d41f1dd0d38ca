// The watch: a card for each open seat, the alarms first, and who rests. Its times are minutes from the start of the shift.

import { logged, minute } from "./clock.js";
import { $, fill, findings, make, offer, timeAt } from "./dom.js";
import { dueForRelief, whoMustMove } from "./plan.js";
import { act, download, get } from "./server.js";

const SOON = 10; // minutes
const MOST_LARGE_CARDS = 8;
const SCALES = [1, 0.93, 0.86, 0.8, 0.74];
let asked = 0; // so that only the answer to the last request is drawn
const chosen = new Map(); // by stint: who has been picked to end it, which outlasts a new drawing

const lasting = minutes =>
  minutes < 60
    ? `${minutes} min`
    : `${Math.floor(minutes / 60)} h ${String(minutes % 60).padStart(2, "0")}`;

function alarmOf(seat, now) {
  if (seat.row < 0) return "Empty";
  if (seat.limit < now) return `Overdue by ${lasting(now - seat.limit)}`;
  return seat.late && now > seat.at ? `Relief is ${lasting(now - seat.at)} late` : "";
}

// Empty seats go first, then broken rules, then late reliefs, and then all the others.
function alarmRank(seat, now) {
  if (seat.row < 0) return 0;
  if (seat.limit < now) return 1;
  return alarmOf(seat, now) ? 2 : 3;
}

function limitOf(seat, now, time) {
  if (!seat.rule) return "No rule ends this stint";
  if (seat.limit < now) return `${seat.rule} allowed until ${time(seat.limit)}`;
  return [make("b", {}, lasting(seat.limit - now)), ` left under ${seat.rule}`];
}

const stintOf = (seat, board) => `${seat.name} ${board.names[seat.row]} ${seat.since}`;

// Who is offered first to take a seat.
function usualRelief(seat, board, isJustIn) {
  if (isJustIn) return seat.row;
  return seat.next >= 0 ? seat.next : board.resting[0]?.row;
}

function whoComes(seat, board) {
  const id = `coming-${seat.cell}`;
  // At the very minute of a relief that is not on record, that relief is the one to be recorded.
  const isJustIn = seat.assumed && seat.since === board.minute;
  const everybody = board.names.map((name, row) => [row, name]);
  const others = everybody.filter(([row]) => row !== seat.row || isJustIn);
  const select = make("select", { id, label: `Who takes ${seat.name}` });
  const key = stintOf(seat, board);
  select.onchange = () => chosen.set(key, board.names[select.value]);
  const row = board.names.indexOf(chosen.get(key));
  return offer(select, others, row >= 0 ? row : usualRelief(seat, board, isJustIn));
}

function buttons(seat, board, time, busy) {
  const now = board.minute;
  const coming = whoComes(seat, board);
  const record = (row, more) => {
    chosen.delete(stintOf(seat, board));
    act("relieved", { cell: seat.cell, row, minute: minute(), ...more });
  };
  const button = (key, text, onclick, className = "") =>
    make("button", { id: `${key}-${seat.cell}`, disabled: busy, className, onclick }, text);
  const found = [button("relieved", "Relieved now", () => record(Number(coming.value)), "primary")];
  if (seat.late && now > seat.at) {
    const onTime = () => record(seat.next, { "on-time": true });
    found.push(button("on-time", `It was at ${time(seat.at)}`, onTime));
  }
  if (seat.assumed && now > seat.since) {
    found.push(button("late", `${board.names[seat.row]} came only now`, () => record(seat.row)));
  }
  return make("p", { className: "buttons" }, coming, found);
}

function urgencyOf(seat, now) {
  if (alarmOf(seat, now)) return "overdue";
  const isSoon = seat.limit - now <= SOON || (seat.at - now <= SOON && seat.next >= 0);
  return isSoon ? "soon" : "";
}

function nextOf(seat, board, time) {
  if (seat.next < 0) return `Until ${time(seat.at)}`;
  return ["Next: ", make("b", {}, board.names[seat.next]), ` at ${time(seat.at)}`];
}

function card(seat, board, shift, busy) {
  const now = board.minute;
  const time = at => timeAt(shift.clock, at);
  const line = (className, ...words) => make("p", { className }, ...words);
  const paint = shift.seats.find(each => each.name === seat.name);
  const alarm = alarmOf(seat, now);
  const trainees = seat.trainees.map(row =>
    make("small", {}, `with ${board.names[row]}, training`),
  );
  return make(
    "article",
    { className: `seat card ${urgencyOf(seat, now)}`, data: { seat: seat.name } },
    make("h2", { style: paint ? { background: paint.fill, color: paint.ink } : {} }, seat.name),
    alarm && make("p", { className: "alarm", role: "alert" }, alarm),
    line("holder", board.names[seat.row] ?? "Nobody", trainees),
    line("since", `Since ${time(seat.since)}, for ${lasting(now - seat.since)}`),
    seat.row >= 0 && line("limit", limitOf(seat, now, time)),
    line("", nextOf(seat, board, time)),
    buttons(seat, board, time, busy),
  );
}

function resting(person, board, time) {
  let when = "may not sit again for now";
  if (person.free !== undefined)
    when = person.free <= board.minute ? "may sit now" : `may sit from ${time(person.free)}`;
  const next =
    person.seat &&
    make(
      "small",
      {},
      `Next: ${person.seat} ${person.at > board.minute + 1 ? `at ${time(person.at)}` : "now"}`,
    );
  return make(
    "li",
    {},
    make("b", {}, board.names[person.row]),
    ` since ${time(person.since)}: ${when}`,
    next,
  );
}

export async function drawWatch(shift, busy) {
  asked += 1;
  const turn = asked;
  const board = await get("board", { minute: minute() });
  if (turn !== asked || !board) return;
  drawSeats(board, shift, busy);
  drawLists(board, shift);
  drawLog(shift, busy);
}

function drawSeats(board, shift, busy) {
  const focused = $("seats").contains(document.activeElement) && document.activeElement.id;
  const seats = board.seats.toSorted(
    (a, b) => alarmRank(a, board.minute) - alarmRank(b, board.minute),
  );
  $("watch").classList.toggle("crowded", seats.length > MOST_LARGE_CARDS);
  $("seats").replaceChildren(...seats.map(seat => card(seat, board, shift, busy)));
  if (focused) $(focused)?.focus();
  fitTheScreen();
}

// On a wall screen nobody scrolls, so a crowded board is drawn smaller until all its seats show.
function fitTheScreen() {
  const overflows = () => $("seats").getBoundingClientRect().bottom + scrollY > innerHeight;
  for (const scale of SCALES) {
    $("watch").style.setProperty("--scale", scale);
    if (!overflows()) return;
  }
}

function lateRelief(seat, board, time) {
  const going = make("b", {}, board.names[seat.row] ?? "Nobody");
  const words = ` off ${seat.name}, ${board.names[seat.next]} on: not yet done`;
  return make("li", { className: "error" }, make("time", {}, time(seat.at)), " ", going, words);
}

// Who is due, and who rests.
function drawLists(board, shift) {
  const time = at => timeAt(shift.clock, at);
  const lateSeats = board.seats.filter(seat => seat.late).sort((a, b) => a.at - b.at);
  const late = lateSeats.map(seat => lateRelief(seat, board, time));
  const due = shift.proposal
    ? []
    : dueForRelief(
        shift,
        lateSeats.map(seat => seat.cell),
      );
  fill($("watch-due"), [...late, ...due], "Nobody is in a seat.");
  const byNextSeat = board.resting.toSorted((a, b) => (a.at ?? Infinity) - (b.at ?? Infinity) || 0);
  const lines = byNextSeat.map(person => resting(person, board, time));
  fill($("resting"), lines, "Nobody is resting.");
}

function drawLog(shift, busy) {
  $("log-note").textContent = shift.logged
    ? "A relief counts once it is recorded here."
    : "Until a relief is recorded, the board takes the plan for what happens.";
  $("keep-log").hidden = shift.logged;
  $("keep-log").disabled = busy;
  $("save-log").href = `save/log?minute=${logged()}`;
  const broken = shift.marks.filter(mark => mark.kind !== "wish");
  const showThePlan = () => {
    location.hash = "plan";
  };
  fill($("watch-findings"), findings(broken, broken.length, showThePlan));
  fill($("watch-moves"), whoMustMove(shift));
}

$("keep-log").onclick = () => act("keep-log", { minute: minute() });
$("save-log").onclick = download;
