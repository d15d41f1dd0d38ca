// Drawing the plan. Each bar knows its row and its slots, which is all that editing needs.

import { $, make, timeOf } from "./dom.js";

const LETTER = 7.5; // pixels
const LEAST_BETWEEN_TICKS = 48; // pixels
const MOST_REMARKS = 3;
const NOBODY = -1;

// The shift that is being drawn, its seats by cell, and the pixels of one slot.
let view;
let seats;
let pixels;

export function draw(shift, layout) {
  view = shift;
  seats = new Map(view.seats.map(seat => [seat.cell, seat]));
  pixels = Math.max(800, $("scroller").clientWidth - 150) / view.clock.slots;
  const byPerson = layout === "people";
  const nameLengths = (byPerson ? view.people : view.seats).map(({ name }) => name.length);
  $("chart").style.setProperty("--letters", Math.max(7, ...nameLengths));
  $("chart").replaceChildren(
    ...timeAxis(),
    ...view.openings.map(openingLane),
    make("hr"),
    ...(byPerson ? view.people.flatMap(personLanes) : seatLanes()),
    ...roomLanes(),
  );
}

const percent = slots => `${(100 * slots) / view.clock.slots}%`;
const place = (start, end) => ({ left: percent(start), width: percent(end - start) });
const paint = ({ fill, ink }) => ({ background: fill, color: ink });
const band = (className, start, end) => make("i", { className, style: place(start, end) });

function lane(name, className, children, data = {}) {
  const title = make("span", { className: "name", title: name }, name);
  const track = make("div", { className: "track" }, children);
  return make("div", { className: `lane ${className}`, data }, title, track);
}

// The slots at which the axis tells the time.
function ticks() {
  const { start, slots, slot_minutes: length } = view.clock;
  const step = [30, 60, 120].find(each => (each / length) * pixels > LEAST_BETWEEN_TICKS) ?? 180;
  const found = [];
  for (let minute = -start % step; minute < slots * length - step / 3; minute += step) {
    if (minute >= 0) found.push(minute / length);
  }
  return found;
}

function timeAxis() {
  const lines = ticks().map(at => band("", at, at));
  const now = make("i", { id: "now-line" });
  const dragged = make("i", { id: "ghost", hidden: true }, make("b"));
  const times = ticks().map(at => make("span", { style: place(at, at) }, timeOf(view.clock, at)));
  return [make("div", { className: "guides" }, lines, now, dragged), lane("", "axis", times)];
}

function openingLane(openings, number) {
  const sectors = openings.map(opening => {
    const style = { ...place(opening.start, opening.end), ...paint(opening) };
    return make("div", { className: "sector", title: opening.label, style }, opening.label);
  });
  return lane(number ? "" : "Open", "opening", sectors);
}

function kindOfBar(row, seat) {
  if (row === NOBODY) return "gap";
  if (!seat) return "rest";
  if (seat.first) return "first";
  return seat.training ? "other training" : "other";
}

// The edges by which a duty's handovers are dragged. The shift's own ends have none.
function grips(start, end) {
  const grip = (at, side) => make("i", { className: `grip side${side}`, data: { at } });
  return [start > 0 && grip(start, 0), end < view.clock.slots && grip(end, 1)];
}

function bar(row, [start, end, cell], text) {
  const seat = seats.get(cell);
  const isDuty = seat && row !== NOBODY;
  const name = view.people[row]?.name ?? "Nobody";
  const hours = `${timeOf(view.clock, start)} to ${timeOf(view.clock, end)}`;
  const label = `${name}: ${seat?.name ?? "rest"}, ${hours}`;
  const properties = {
    className: `bar ${kindOfBar(row, seat)}`,
    role: "button",
    tabIndex: -1,
    title: label,
    label,
    data: { row, start, end, cell },
    style: { ...place(start, end), ...(isDuty && paint(seat)) },
  };
  return make("div", properties, make("span", {}, text), isDuty && grips(start, end));
}

// The pins, edits, changes and findings of one person, within a stretch.
function notes(name, from = 0, to = view.clock.slots) {
  const stretches = [
    ...view.pins.map(span => ["pinned", ...span]),
    ...view.by_hand.map(span => ["by-hand", ...span]),
    ...view.changes.map(span => ["changed", ...span]),
    ...view.marks.map(mark => [`mark ${mark.kind}`, mark.who, mark.start, mark.end]),
  ];
  return stretches
    .filter(([, who, start, end]) => who === name && start < to && from < end)
    .map(([className, , start, end]) => band(className, Math.max(from, start), Math.min(to, end)));
}

// A line of words under a finding. In the later half it ends there, so that it stays on the chart.
function remark({ kind, start, end, message }) {
  let style = { "margin-left": percent(start) };
  if (start > view.clock.slots / 2) {
    style = { "text-align": "right", "margin-right": percent(view.clock.slots - end) };
  }
  return lane("", `remark ${kind}`, make("p", { style, title: message }, `▲ ${message}`));
}

const remarks = marks => marks.slice(0, MOST_REMARKS).map(remark);

// The name of a duty's seat: the short one, if the whole does not fit.
function seatLabel([start, end, cell]) {
  const seat = seats.get(cell);
  if (!seat) return "";
  return seat.label.length * LETTER < (end - start) * pixels ? seat.label : seat.short;
}

function briefing(person, [start, end]) {
  const [, , cell] = person.runs.find(run => run[0] === end);
  const style = { ...place(start, end), background: seats.get(cell).fill };
  return make("i", { className: "handover", style });
}

function personLanes(person, row) {
  const parts = [
    ...person.absent.map(span => band("absent", ...span)),
    ...person.elsewhere.map(span => band("elsewhere", ...span)),
    ...person.handovers.map(span => briefing(person, span)),
    ...person.runs.map(run => bar(row, run, seatLabel(run))),
    ...notes(person.name),
  ];
  const marks = view.marks.filter(mark => mark.who === person.name);
  return [lane(person.name, "line", parts, { row }), ...remarks(marks)];
}

// A lane for training stands only where somebody trains.
function seatLanes() {
  const duties = view.people.flatMap(({ runs }, row) => runs.map(run => ({ row, run })));
  return view.seats.flatMap(seat => {
    const own = duties.filter(({ run }) => run[2] === seat.cell);
    return seat.training && !own.length ? [] : [seatLane(seat, own)];
  });
}

function seatLane(seat, duties) {
  const held = duties.map(({ run }) => run);
  const empty = seat.training ? [] : without(seat.open, held);
  const gaps = empty.map(span => ({ row: NOBODY, run: [...span, seat.cell] }));
  const inOrder = [...duties, ...gaps].sort((a, b) => a.run[0] - b.run[0]);
  const closed = without([[0, view.clock.slots]], seat.open);
  return lane(seat.name, "line", [
    ...closed.map(span => band("absent", ...span)),
    ...inOrder.map(({ row, run }) => bar(row, run, view.people[row]?.name ?? "empty")),
    ...duties.flatMap(({ row, run }) => notes(view.people[row].name, run[0], run[1])),
  ]);
}

// The findings that are about no one person.
function roomLanes() {
  const marks = view.marks.filter(mark => !view.people.some(({ name }) => name === mark.who));
  if (!marks.length) return [];
  const bands = marks.map(mark => band(`mark ${mark.kind}`, mark.start, mark.end));
  return [lane("The room", "", bands), ...remarks(marks)];
}

// What is left of some spans, when others are cut out of them.
function without(spans, holes) {
  let left = spans;
  for (const [from, to] of holes) {
    const parts = left.flatMap(([start, end]) => [
      [start, Math.min(end, from)],
      [Math.max(start, to), end],
    ]);
    left = parts.filter(([start, end]) => start < end);
  }
  return left;
}
