// Drawing the plan. Each bar knows its row and its slots, which is all that editing needs.

import { $, make, timeOf } from "./dom.js";

const LETTER = 7.5;  // pixels

export function draw(view, layout) {
  const { clock } = view, seats = new Map(view.seats.map(seat => [seat.cell, seat]));
  const pixels = Math.max(800, $("scroller").clientWidth - 150) / clock.slots;
  const place = (start, end) => ({ left: `${100 * start / clock.slots}%`, width: `${100 * (end - start) / clock.slots}%` });
  const paint = ({ fill, ink }) => ({ background: fill, color: ink });
  const band = (className, start, end, title = "") => make("i", { className, title, style: place(start, end) });
  const lane = (name, className, children, data = {}) => make("div", { className: `lane ${className}`, data },
    make("span", { className: "name", title: name }, name), make("div", { className: "track" }, children));

  function bar(row, [start, end, cell], text) {
    const seat = seats.get(cell), name = view.people[row]?.name ?? "Nobody";
    const label = `${name}: ${seat?.name ?? "rest"}, ${timeOf(clock, start)} to ${timeOf(clock, end)}`;
    const kind = row < 0 ? "gap" : !seat ? "rest" : seat.first ? "first" : seat.training ? "other training" : "other";
    const grips = row < 0 || !seat ? [] : [start, end].map((at, side) =>
      at > 0 && at < clock.slots && make("i", { className: `grip side${side}`, data: { at } }));
    return make("div", {
      className: `bar ${kind}`, role: "button", tabIndex: -1, title: label, label, data: { row, start, end, cell },
      style: { ...place(start, end), ...(seat && row >= 0 && paint(seat)) },
    }, make("span", {}, text), grips);
  }

  // Pins, changes and findings of one person, within a stretch.
  function notes(name, from = 0, to = clock.slots) {
    const within = (className, start, end, title) =>
      start < to && from < end && band(className, Math.max(from, start), Math.min(to, end), title);
    return [
      ...view.pins.filter(([who]) => who === name).map(([, start, end]) => within("pinned", start, end)),
      ...view.by_hand.filter(([who]) => who === name).map(([, start, end]) => within("by-hand", start, end)),
      ...view.changes.filter(([who]) => who === name).map(([, start, end]) => within("changed", start, end)),
      ...view.marks.filter(mark => mark.who === name).map(mark => within(`mark ${mark.kind}`, mark.start, mark.end)),
    ];
  }

  const remarks = marks => marks.slice(0, 3).map(mark => {
    const late = mark.start > clock.slots / 2, margin = 100 * (late ? clock.slots - mark.end : mark.start) / clock.slots;
    const style = late ? { "text-align": "right", "margin-right": `${margin}%` } : { "margin-left": `${margin}%` };
    return lane("", `remark ${mark.kind}`, make("p", { style, title: mark.message }, `▲ ${mark.message}`));
  });

  const byPerson = () => view.people.flatMap((person, row) => [
    lane(person.name, "line", [
      ...person.absent.map(span => band("absent", ...span)),
      ...person.elsewhere.map(span => band("elsewhere", ...span)),
      ...person.handovers.map(([start, end]) => make("i", { className: "handover",
        style: { ...place(start, end), background: seats.get(person.runs.find(run => run[0] === end)[2]).fill } })),
      ...person.runs.map(run => {
        const seat = seats.get(run[2]);
        return bar(row, run, seat && (seat.label.length * LETTER < (run[1] - run[0]) * pixels ? seat.label : seat.short));
      }),
      ...notes(person.name),
    ], { row }),
    ...remarks(view.marks.filter(mark => mark.who === person.name)),
  ]);

  function bySeat() {
    const held = new Map(view.seats.map(seat => [seat.cell, []]));
    view.people.forEach((person, row) => person.runs.forEach(run => held.get(run[2])?.push([row, run])));
    return view.seats.filter(seat => !seat.training || held.get(seat.cell).length).map(seat => {
      const duties = held.get(seat.cell);
      const bars = [...duties, ...without(seat.training ? [] : seat.open, duties.map(([, run]) => run)).map(gap => [-1, [...gap, seat.cell]])];
      return lane(seat.name, "line", [
        ...without([[0, clock.slots]], seat.open).map(span => band("absent", ...span)),
        ...bars.sort((a, b) => a[1][0] - b[1][0]).map(([row, run]) => bar(row, run, view.people[row]?.name ?? "empty")),
        ...duties.flatMap(([row, [start, end]]) => notes(view.people[row].name, start, end)),
      ]);
    });
  }

  const step = [30, 60, 120].find(minutes => minutes / clock.slot_minutes * pixels > 48) ?? 180, ticks = [];
  for (let minute = -clock.start % step; minute < clock.slots * clock.slot_minutes - step / 3; minute += step)
    if (minute >= 0) ticks.push(minute / clock.slot_minutes);
  const shared = view.marks.filter(mark => !view.people.some(person => person.name === mark.who));
  const names = layout === "people" ? view.people : view.seats;
  $("chart").style.setProperty("--letters", Math.max(7, ...names.map(({ name }) => name.length)));
  $("chart").replaceChildren(
    make("div", { className: "guides" }, ticks.map(at => band("", at, at)),
      make("i", { id: "now-line" }), make("i", { id: "ghost", hidden: true }, make("b"))),
    lane("", "axis", ticks.map(at => make("span", { style: place(at, at) }, timeOf(clock, at)))),
    ...view.openings.map((bars, number) => lane(number ? "" : "Open", "opening", bars.map(each =>
      make("div", { className: "sector", title: each.label, style: { ...place(each.start, each.end), ...paint(each) } }, each.label)))),
    make("hr"),
    ...(layout === "people" ? byPerson() : bySeat()),
    ...(shared.length ? [lane("The room", "", shared.map(m => band(`mark ${m.kind}`, m.start, m.end))), ...remarks(shared)] : []),
  );
}

function without(spans, holes) {
  for (const [from, to] of holes)
    spans = spans.flatMap(([start, end]) => [[start, Math.min(end, from)], [Math.max(start, to), end]]).filter(([a, b]) => a < b);
  return spans;
}
