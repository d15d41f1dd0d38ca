// The watch: a card for each open seat, the alarms first, and who rests. Its times are minutes from the start of the shift.

import { logged, minute } from "./clock.js";
import { $, fill, findings, make, offer, timeAt } from "./dom.js";
import { dueForRelief, whoMustMove } from "./plan.js";
import { act, download, get } from "./server.js";

const SOON = 10;  // minutes
const MOST_LARGE_CARDS = 8;
let asked = 0;

const lasting = minutes => minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${String(minutes % 60).padStart(2, "0")}`;

function alarmOf(seat, now) {
  if (seat.row < 0) return "Empty";
  if (seat.limit < now) return `Overdue by ${lasting(now - seat.limit)}`;
  return seat.late && now > seat.at ? `Relief is ${lasting(now - seat.at)} late` : "";
}

function limitOf(seat, now, time) {
  if (!seat.rule) return "No rule ends this stint";
  if (seat.limit < now) return `${seat.rule} allowed until ${time(seat.limit)}`;
  return [make("b", {}, lasting(seat.limit - now)), ` left under ${seat.rule}`];
}

function buttons(seat, board, time, busy) {
  const now = board.minute;
  const id = `coming-${seat.cell}`;
  // At the very minute of a relief that is not on record, that relief is the one to be recorded.
  const isJustIn = seat.assumed && seat.since === now;
  const others = board.names.map((name, row) => [row, name]).filter(([row]) => row !== seat.row || isJustIn);
  const usual = isJustIn ? seat.row : seat.next >= 0 ? seat.next : board.resting[0]?.row;
  const coming = offer(make("select", { id, label: `Who takes ${seat.name}` }), others, document.activeElement.id === id ? $(id).value : usual);
  const button = (key, text, row, more) => make("button", {
    id: `${key}-${seat.cell}`, disabled: busy, className: key === "relieved" ? "primary" : "",
    onclick: () => act("relieved", { cell: seat.cell, row: row(), minute: minute(), ...more }),
  }, text);
  return make("p", { className: "buttons" }, coming,
    button("relieved", "Relieved now", () => Number(coming.value)),
    seat.late && now > seat.at && button("on-time", `It was at ${time(seat.at)}`, () => seat.next, { "on-time": true }),
    seat.assumed && now > seat.since && button("late", `${board.names[seat.row]} came only now`, () => seat.row));
}

function card(seat, board, shift, busy) {
  const now = board.minute;
  const time = at => timeAt(shift.clock, at);
  const name = row => board.names[row] ?? "Nobody";
  const paint = shift.seats.find(each => each.name === seat.name);
  const alarm = alarmOf(seat, now);
  const isSoon = seat.limit - now <= SOON || (seat.at - now <= SOON && seat.next >= 0);
  return make("article", { className: `seat card ${alarm ? "overdue" : isSoon ? "soon" : ""}`, data: { seat: seat.name } },
    make("h2", { style: paint ? { background: paint.fill, color: paint.ink } : {} }, seat.name),
    alarm && make("p", { className: "alarm", role: "alert" }, alarm),
    make("p", { className: "holder" }, name(seat.row), seat.trainees.map(row => make("small", {}, `with ${name(row)}, training`))),
    make("p", { className: "since" }, `Since ${time(seat.since)}, for ${lasting(now - seat.since)}`),
    seat.row >= 0 && make("p", { className: "limit" }, limitOf(seat, now, time)),
    make("p", {}, seat.next >= 0 ? ["Next: ", make("b", {}, name(seat.next)), ` at ${time(seat.at)}`] : `Until ${time(seat.at)}`),
    buttons(seat, board, time, busy));
}

function resting(person, board, time) {
  let when = "may not sit again for now";
  if (person.free !== undefined) when = person.free <= board.minute ? "may sit now" : `may sit from ${time(person.free)}`;
  const next = person.seat && make("small", {}, `Next: ${person.seat} ${person.at > board.minute + 1 ? `at ${time(person.at)}` : "now"}`);
  return make("li", {}, make("b", {}, board.names[person.row]), ` since ${time(person.since)}: ${when}`, next);
}

export async function drawWatch(shift, busy) {
  const turn = ++asked;
  const board = await get("board", { minute: minute() });
  if (turn !== asked || !board) return;
  const time = at => timeAt(shift.clock, at);
  const focused = $("seats").contains(document.activeElement) && document.activeElement.id;
  const seats = board.seats.toSorted((a, b) => !alarmOf(a, board.minute) - !alarmOf(b, board.minute));
  $("watch").classList.toggle("crowded", seats.length > MOST_LARGE_CARDS);
  $("seats").replaceChildren(...seats.map(seat => card(seat, board, shift, busy)));
  if (focused) $(focused)?.focus();

  const late = board.seats.filter(seat => seat.late).map(seat => make("li", { className: "error" },
    make("time", {}, time(seat.at)), " ", make("b", {}, board.names[seat.row] ?? "Nobody"), ` off ${seat.name}, ${board.names[seat.next]} on: not yet done`));
  fill($("watch-due"), [...late, ...shift.proposal ? [] : dueForRelief(shift)], "Nobody is in a seat.");
  const byNextSeat = board.resting.toSorted((a, b) => (a.at ?? Infinity) - (b.at ?? Infinity) || 0);
  fill($("resting"), byNextSeat.map(person => resting(person, board, time)), "Nobody is resting.");
  $("log-note").textContent = shift.logged ? "A relief counts once it is recorded here." : "Until a relief is recorded, the board takes the plan for what happens.";
  $("keep-log").hidden = shift.logged;
  $("keep-log").disabled = busy;
  $("save-log").href = `save/log?minute=${logged()}`;
  const broken = shift.marks.filter(mark => mark.kind !== "wish");
  fill($("watch-findings"), findings(broken, broken.length, () => { location.hash = "plan"; }));
  fill($("watch-moves"), whoMustMove(shift));
}

$("keep-log").onclick = () => act("keep-log", { minute: minute() });
$("save-log").onclick = download;
