// The plan's view: its chart, its audit, who is due, and a plan that is proposed.

import { draw } from "./chart.js";
import { minute, standing } from "./clock.js";
import { $, fill, findings, make, timeOf, told } from "./dom.js";
import { attach, goTo } from "./editing.js";
import { act } from "./server.js";

const WAYS = {
  "call-in": "Call somebody in",
  "single-handed": "Work single-handed",
  merge: "Merge sectors",
  bend: "Bend the rules",
  "release-pin": "Release a pin",
};
let shown;
let solving = false; // whether the proposal is a Solve from now on, and not a mend

export const layout = () => document.querySelector("[name=layout]:checked").value;
const slotNow = shift => Math.floor(minute() / shift.clock.slot_minutes);

export function drawPlan(shift) {
  const hadFocus = $("chart").contains(document.activeElement);
  const first = shown?.title !== shift.title;
  shown = shift;
  $("fitness").textContent = shift.empty ? "" : `Fitness ${shift.fitness.toFixed(4)}`;
  const changed = shift.amendments.map(text => make("li", {}, `The case was changed. ${text}`));
  const found = findings(shift.marks, shift.marks.length, goTo);
  fill($("findings"), [
    ...changed,
    ...(found.length
      ? found
      : [make("li", {}, shift.empty ? "Press Solve for a plan." : "Every rule is kept.")]),
    ...(shift.caveat ? [make("li", {}, make("small", {}, shift.caveat))] : []),
  ]);
  draw(shift, layout());
  attach(shift, hadFocus);
  drawNow(shift);
  if (first) $("scroller").scrollLeft = $("now-line").offsetLeft - $("scroller").clientWidth / 4;
}

// For as long as they have a change ahead of them.
export const whoMustMove = shift =>
  shift.moves
    .filter(([name]) => shift.changes.some(([who, , end]) => who === name && end > slotNow(shift)))
    .map(([name, text]) => told(name, `: ${text}`));

// Each stint in a seat. Training is none.
function dutiesOf(shift) {
  const seats = shift.seats.filter(seat => !seat.training);
  const names = new Map(seats.map(seat => [seat.cell, seat.name]));
  return shift.people.flatMap(({ name, runs }) =>
    runs
      .filter(([, , cell]) => names.has(cell))
      .map(([start, end, cell]) => ({ name, start, end, cell, seat: names.get(cell) })),
  );
}

// Lines for everybody in a seat, and for whoever must open one. Seats that are `late` are told apart.
export function dueForRelief(shift, late = []) {
  const now = slotNow(shift);
  const duties = dutiesOf(shift);
  const due = [];
  for (const { name, start, end, cell, seat } of duties) {
    const next = duties.find(duty => duty.start === end && duty.cell === cell);
    const relievesSomebody = duties.some(duty => duty.end === start && duty.cell === cell);
    if (start <= now && now < end && !late.includes(cell)) {
      due.push({ slot: end, name, text: next ? ` off ${seat}, ${next.name} on` : ` off ${seat}` });
    } else if (start > now && !relievesSomebody) {
      due.push({ slot: start, name, text: ` opens ${seat}` });
    }
  }
  due.sort((a, b) => a.slot - b.slot);
  return due.map(({ slot, name, text }) =>
    make("li", {}, make("time", {}, timeOf(shift.clock, slot)), " ", make("b", {}, name), text),
  );
}

export function drawNow(shift) {
  $("now-line").style.left = `${(100 * minute()) / shift.clock.slot_minutes / shift.clock.slots}%`;
  fill($("due"), dueForRelief(shift), "Nobody is in a seat.");
  fill($("moves"), shift.proposal ? [] : whoMustMove(shift));
  $("moving").hidden = !$("moves").children.length;
}

export function drawProposal(shift) {
  const card = $("proposal");
  const proposal = shift?.proposal;
  const appears = card.hidden;
  const focused = card.contains(document.activeElement) && document.activeElement.id;
  card.hidden = !proposal;
  if (!proposal) return;
  const ways = proposal.ways.map(way => wayOut(way, way.kind === proposal.chosen));
  card.replaceChildren(
    answers(shift),
    ...proposal.why.map(line => make("p", {}, line)),
    make("div", { className: "ways" }, ways),
  );
  if (proposal.soon) card.append(whatChanges(shift));
  if (appears || focused) $(focused || "discard")?.focus();
}

function answer(action) {
  solving = false;
  return act(action);
}

async function solveAllOfIt() {
  await answer("discard");
  act("solve", { minute: 0 });
}

function answers({ proposal, begun }) {
  const whole = "This shift is still to come: plan all of it";
  const accept = { id: "accept", className: "primary", disabled: !proposal.acceptable };
  return make(
    "footer",
    {},
    make("h2", {}, proposal.verdict),
    solving && !begun && make("button", { id: "whole", onclick: solveAllOfIt }, whole),
    make("button", { id: "discard", onclick: () => answer("discard") }, "Discard"),
    make("button", { ...accept, onclick: () => answer("accept") }, "Accept"),
  );
}

function wayOut({ kind, cost, summary, helps }, isChosen) {
  const properties = {
    id: `way-${kind}`,
    disabled: !helps,
    ariaPressed: String(isChosen),
    onclick: () => act("choose", { kind: isChosen ? null : kind }),
  };
  const words = [make("b", {}, WAYS[kind]), make("span", {}, cost), make("small", {}, summary)];
  return make("button", properties, words);
}

function whatChanges({ proposal, moves }) {
  const list = (title, items, none) => {
    const lines = make("ul");
    fill(lines, items, none);
    return make("section", {}, make("h3", {}, title), lines);
  };
  const soon = proposal.soon.map(line => make("li", {}, line));
  const moving = moves.map(([name, text]) => told(name, `: ${text}`));
  return make(
    "div",
    { className: "lists" },
    list("In the next half hour", soon, "Nothing changes."),
    list("Who must move", moving, "Nobody."),
  );
}

function solve() {
  solving = standing() > 0;
  act("solve", { minute: standing() });
}

$("solve").onclick = solve;
$("solve-anew").onclick = solve;
$("mend-plan").onclick = () => act("mend", { minute: standing() });
for (const radio of document.querySelectorAll("[name=layout]"))
  radio.onchange = () => drawPlan(shown);
