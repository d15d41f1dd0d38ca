// The watch: a card for each open seat, and who rests. Its times are minutes from the start of the shift.

import { logged, minute } from "./clock.js";
import { $, fill, findings, make, offer, timeAt } from "./dom.js";
import { dueForRelief, whoMustMove } from "./plan.js";
import { act, get } from "./server.js";

const SOON = 10;  // minutes
let asked = 0;

const lasting = minutes => minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${String(minutes % 60).padStart(2, "0")}`;

export async function drawWatch(shift, busy) {
  const turn = ++asked, board = shift.proposal ? null : await get("board", { minute: minute() });
  if (turn !== asked) return;
  for (const button of $("watch").querySelectorAll("button")) button.disabled = busy;
  if (!board) return;
  const now = board.minute, time = at => timeAt(shift.clock, at), name = row => shift.people[row]?.name ?? "Nobody";
  const focused = $("seats").contains(document.activeElement) && document.activeElement;

  function card(seat) {
    const left = seat.limit - now, late = seat.late && now > seat.at, paint = shift.seats.find(each => each.cell === seat.cell);
    const alarm = seat.row < 0 ? "Empty" : left < 0 ? `Overdue by ${lasting(-left)}` : late ? `Relief is ${lasting(now - seat.at)} late` : "";
    const others = shift.people.map((person, row) => [row, person.name]).filter(([row]) => row !== seat.row);
    const id = `coming-${seat.cell}`, chosen = focused?.id === id ? focused.value : seat.next >= 0 ? seat.next : board.resting[0]?.row;
    const coming = offer(make("select", { id, label: `Who takes ${seat.name}` }), others, chosen);
    const relieve = (key, text, row, more) => make("button", {
      id: `${key}-${seat.cell}`, disabled: busy, className: key === "relieved" ? "primary" : "",
      onclick: () => act("relieved", { cell: seat.cell, row: row(), minute: minute(), ...more }),
    }, text);
    return make("article", { className: `seat card ${alarm ? "overdue" : left <= SOON || seat.at - now <= SOON && seat.next >= 0 ? "soon" : ""}`, data: { seat: seat.name } },
      make("h2", { style: paint ? { background: paint.fill, color: paint.ink } : {} }, seat.name),
      alarm && make("p", { className: "alarm", role: "alert" }, alarm),
      make("p", { className: "holder" }, name(seat.row), seat.trainees.map(row => make("small", {}, `with ${name(row)}, training`))),
      make("p", {}, `Since ${time(seat.since)}, for ${lasting(now - seat.since)}`),
      seat.row >= 0 && make("p", { className: "limit" }, !seat.rule ? "No rule ends this stint"
        : left < 0 ? `${seat.rule} allowed until ${time(seat.limit)}` : [make("b", {}, lasting(left)), ` left under ${seat.rule}`]),
      make("p", {}, seat.next >= 0 ? ["Next: ", make("b", {}, name(seat.next)), ` at ${time(seat.at)}`] : `Until ${time(seat.at)}`),
      make("p", { className: "buttons" }, coming, relieve("relieved", "Relieved now", () => Number(coming.value)),
        seat.late && now > seat.at && relieve("on-time", `It was at ${time(seat.at)}`, () => seat.next, { "on-time": true }),
        seat.recent && now > seat.since && relieve("late", `${name(seat.row)} came only now`, () => seat.row)));
  }

  $("seats").replaceChildren(...board.seats.map(card));
  if (focused) $(focused.id)?.focus();
  const overdue = board.seats.filter(seat => seat.late).map(seat => make("li", { className: "error" },
    make("time", {}, time(seat.at)), " ", make("b", {}, name(seat.row)), ` off ${seat.name}, ${name(seat.next)} on: not yet done`));
  fill($("watch-due"), [...overdue, ...dueForRelief(shift)], "Nobody is in a seat.");
  fill($("resting"), board.resting.sort((a, b) => (a.at ?? 1e4) - (b.at ?? 1e4)).map(each => make("li", {}, make("b", {}, name(each.row)),
    ` since ${time(each.since)}: `, each.free === undefined ? "may not sit again for now" : each.free <= now ? "may sit now" : `may sit from ${time(each.free)}`,
    each.seat && make("small", {}, `Next: ${each.seat} ${each.at > now + 1 ? `at ${time(each.at)}` : "now"}`))), "Nobody is resting.");
  $("log-note").textContent = shift.logged ? "A relief counts once it is recorded here." : "Until a relief is recorded, the board takes the plan for what happens.";
  $("keep-log").hidden = shift.logged;
  $("save-log").href = `save/log?minute=${logged()}`;
  const broken = shift.marks.filter(mark => mark.kind !== "wish");
  fill($("watch-findings"), findings(broken, broken.length, () => { location.hash = "plan"; }));
  fill($("watch-moves"), whoMustMove(shift));
}

$("keep-log").onclick = () => act("keep-log", { minute: minute() });
