// The plan's view: its chart, its audit, who is due, and a plan that is proposed.

import { draw } from "./chart.js";
import { minute, standing } from "./clock.js";
import { $, fill, findings, make, timeOf, told } from "./dom.js";
import { attach, goTo } from "./editing.js";
import { act } from "./server.js";

const WAYS = { "call-in": "Call somebody in", "single-handed": "Work single-handed", merge: "Merge sectors", bend: "Bend the rules", "release-pin": "Release a pin" };
let shown, solving = false;

export const layout = () => document.querySelector("[name=layout]:checked").value;
const slotNow = shift => Math.floor(minute() / shift.clock.slot_minutes);

export function drawPlan(shift) {
  const hadFocus = $("chart").contains(document.activeElement), first = shown?.title !== shift.title;
  shown = shift;
  $("fitness").textContent = shift.empty ? "" : `Fitness ${shift.fitness.toFixed(4)}`;
  const changed = shift.amendments.map(text => make("li", {}, `The case was changed. ${text}`));
  const found = findings(shift.marks, shift.marks.length, goTo);
  fill($("findings"), [...changed, ...found.length ? found : [make("li", {}, shift.empty ? "Press Solve for a plan." : "Every rule is kept.")],
    ...shift.caveat ? [make("li", {}, make("small", {}, shift.caveat))] : []]);
  draw(shift, layout());
  attach(shift, hadFocus);
  drawNow(shift);
  if (first) $("scroller").scrollLeft = $("now-line").offsetLeft - $("scroller").clientWidth / 4;
}

// For as long as they have a change ahead of them.
export const whoMustMove = shift => shift.moves
  .filter(([name]) => shift.changes.some(([who, , end]) => who === name && end > slotNow(shift)))
  .map(([name, text]) => told(name, `: ${text}`));

// Everybody in a seat, and whoever must open one.
export function dueForRelief(shift) {
  const now = slotNow(shift), seats = new Map(shift.seats.filter(seat => !seat.training).map(seat => [seat.cell, seat.name]));
  const duties = shift.people.flatMap(({ name, runs }) => runs.filter(run => seats.has(run[2])).map(([start, end, cell]) => ({ name, start, end, cell })));
  const off = duties.filter(({ start, end }) => start <= now && now < end).map(({ name, end, cell }) => {
    const next = duties.find(duty => duty.start === end && duty.cell === cell);
    return [end, name, ` off ${seats.get(cell)}${next ? `, ${next.name} on` : ""}`];
  });
  const opens = duties.filter(({ start, cell }) => start > now && !duties.some(duty => duty.end === start && duty.cell === cell));
  return [...off, ...opens.map(({ name, start, cell }) => [start, name, ` opens ${seats.get(cell)}`])].sort((a, b) => a[0] - b[0])
    .map(([slot, name, text]) => make("li", {}, make("time", {}, timeOf(shift.clock, slot)), " ", make("b", {}, name), text));
}

export function drawNow(shift) {
  $("now-line").style.left = `${100 * minute() / shift.clock.slot_minutes / shift.clock.slots}%`;
  fill($("due"), dueForRelief(shift), "Nobody is in a seat.");
  fill($("moves"), shift.proposal ? [] : whoMustMove(shift));
  $("moving").hidden = !$("moves").children.length;
}

export function drawProposal(shift) {
  const proposal = shift?.proposal, appears = $("proposal").hidden, focused = $("proposal").contains(document.activeElement) && document.activeElement.id;
  $("proposal").hidden = !proposal;
  if (!proposal) return;
  const list = (title, items, none) => make("section", {}, make("h3", {}, title), make("ul", {}, items.length ? items : make("li", {}, none)));
  const way = ({ kind, cost, summary, helps }) => make("button", {
    id: `way-${kind}`, disabled: !helps, ariaPressed: String(kind === proposal.chosen),
    onclick: () => act("choose", { kind: kind === proposal.chosen ? null : kind }),
  }, make("b", {}, WAYS[kind]), make("span", {}, cost), make("small", {}, summary));
  const answer = action => () => { solving = false; return act(action); };
  const whole = () => answer("discard")().then(() => act("solve", { minute: 0 }));
  $("proposal").replaceChildren(...[
    make("footer", {}, make("h2", {}, proposal.verdict),
      solving && !shift.begun && make("button", { id: "whole", onclick: whole }, "This shift is still to come: plan all of it"),
      make("button", { id: "discard", onclick: answer("discard") }, "Discard"),
      make("button", { id: "accept", className: "primary", disabled: !proposal.acceptable, onclick: answer("accept") }, "Accept")),
    ...proposal.why.map(line => make("p", {}, line)),
    make("div", { className: "ways" }, proposal.ways.map(way)),
    proposal.soon && make("div", { className: "lists" },
      list("In the next half hour", proposal.soon.map(line => make("li", {}, line)), "Nothing changes."),
      list("Who must move", shift.moves.map(([name, text]) => told(name, `: ${text}`)), "Nobody.")),
  ].filter(Boolean));
  if (appears || focused) $(focused || "discard")?.focus();
}

$("solve").onclick = $("solve-anew").onclick = () => { solving = standing() > 0; act("solve", { minute: standing() }); };
$("mend-plan").onclick = () => act("mend", { minute: standing() });
for (const radio of document.querySelectorAll("[name=layout]")) radio.onchange = () => drawPlan(shown);
