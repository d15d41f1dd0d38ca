// Selecting and editing, with a pointer, the keyboard or the form.

import { standing } from "./clock.js";
import { $, offer, timeOf, times } from "./dom.js";
import { act as ask } from "./server.js";

const chart = $("chart");
let view;
let cursor = { row: 0, slot: 0 };
let drag;

const act = (action, body) =>
  ask(action, () => {
    const edit = typeof body === "function" ? body() : body;
    return edit && { ...edit, minute: standing(), correction: $("correction").checked };
  });
const read = bar =>
  Object.fromEntries(Object.entries(bar.dataset).map(([key, value]) => [key, Number(value)]));
const covers = (bar, slot) => Number(bar.dataset.start) <= slot && slot < Number(bar.dataset.end);
const current = () =>
  [...chart.querySelectorAll(`.bar[data-row="${cursor.row}"]`)].find(
    bar =>
      covers(bar, cursor.slot) && (cursor.row >= 0 || Number(bar.dataset.cell) === cursor.cell),
  );

// After each drawing.
export function attach(shown, hadFocus) {
  view = shown;
  const people = view.people.map(({ name }, row) => [row, name]);
  offer($("who"), people);
  offer($("other"), people);
  offer($("from"), times(view.clock).slice(0, -1));
  offer($("to"), times(view.clock).slice(1));
  offer($("seat"), [[0, "rest"], ...view.seats.map(seat => [seat.cell, seat.name])]);
  const bar = current() ?? chart.querySelector(".bar");
  if (bar) select(bar, hadFocus, !$("editor").contains(document.activeElement));
}

export function goTo(name, slot) {
  cursor = { row: view.people.findIndex(person => person.name === name), slot };
  if (current()) select(current());
}

function select(bar, focus = true, fill = true) {
  const { row, start, end, cell } = read(bar);
  const before = chart.querySelector(".selected");
  cursor = { row, cell, slot: covers(bar, cursor.slot) ? cursor.slot : start };
  if (before) before.tabIndex = -1;
  before?.classList.remove("selected");
  bar.classList.add("selected");
  bar.tabIndex = 0;
  if (focus) bar.focus();
  if (!fill) return;
  if (row >= 0) $("who").value = row;
  [$("from").value, $("to").value, $("seat").value] = [start, end, cell];
}

const stretch = () => ({
  row: Number($("who").value),
  start: Number($("from").value),
  end: Number($("to").value),
});
$("put").onclick = () => act("seat", { ...stretch(), cell: Number($("seat").value) });
$("swap").onclick = () => act("swap", { ...stretch(), other: Number($("other").value) });
$("pin").onclick = () => act("pin", { ...stretch(), pinned: true });
$("unpin").onclick = () => act("pin", { ...stretch(), pinned: false });
$("editor").onkeydown = event => {
  if (event.key === "Escape") current()?.focus();
};

// Keys may come faster than answers, so each looks at the plan only when its turn comes.
const nudge = (edge, step) =>
  act("handover", () => {
    if (!current()) return null;
    const bar = read(current());
    const at = bar[edge];
    cursor.slot = edge === "start" ? bar.end - 1 : bar.start;
    return (
      bar.row >= 0 &&
      at > 0 &&
      at < view.clock.slots && { row: bar.row, start: at, end: at + step * (view.logged ? 5 : 1) }
    );
  });

function neighbour(bar, key) {
  if (key === "ArrowLeft" || key === "ArrowRight") {
    const bars = [...bar.parentNode.querySelectorAll(".bar")];
    return bars[bars.indexOf(bar) + (key === "ArrowLeft" ? -1 : 1)];
  }
  const lines = [...chart.querySelectorAll(".line")];
  const bars = [
    ...(lines[lines.indexOf(bar.closest(".line")) + (key === "ArrowUp" ? -1 : 1)]?.querySelectorAll(
      ".bar",
    ) ?? []),
  ];
  return bars.find(each => covers(each, cursor.slot)) ?? bars[0];
}

chart.onkeydown = event => {
  const bar = event.target.closest(".bar");
  const { key } = event;
  if (!bar || event.ctrlKey || event.metaKey || event.altKey) return;
  const { row, start, end } = read(bar);
  if (event.shiftKey && (key === "ArrowLeft" || key === "ArrowRight"))
    nudge("start", key === "ArrowLeft" ? -1 : 1);
  else if (key === "," || key === ".") nudge("end", key === "," ? -1 : 1);
  else if (key.startsWith("Arrow")) select(neighbour(bar, key) ?? bar);
  else if (key === "Enter" || key === " ") $(row < 0 ? "who" : "seat").focus();
  else if (key.toLowerCase() === "p" && row >= 0) {
    const pinned = ![...view.pins, ...view.by_hand].some(
      ([who, from, to]) => who === view.people[row].name && from < end && start < to,
    );
    act("pin", { row, start, end, pinned });
  } else return;
  event.preventDefault();
};

function slotAt(event) {
  const { left, width } = chart.querySelector(".track").getBoundingClientRect();
  return Math.max(
    0,
    Math.min(view.clock.slots, Math.round(((event.clientX - left) / width) * view.clock.slots)),
  );
}

function rowAt(event) {
  const under = document.elementFromPoint(event.clientX, event.clientY);
  return under?.closest(".line[data-row]") ?? under?.closest(".bar:not(.gap)");
}

chart.onpointerdown = event => {
  const bar = event.target.closest(".bar");
  if (!bar || event.button) return;
  select(bar);
  drag = read(bar).row >= 0 && {
    ...read(bar),
    at: event.target.dataset.at && Number(event.target.dataset.at),
  };
};

function showDrag(event) {
  chart.querySelector(".target")?.classList.remove("target");
  if (!$("ghost")) return;
  $("ghost").hidden = !drag?.at;
  if (drag?.at) {
    $("ghost").style.left = `${(100 * slotAt(event)) / view.clock.slots}%`;
    $("ghost").firstChild.textContent = timeOf(view.clock, slotAt(event));
  } else if (drag && Number(rowAt(event)?.dataset.row ?? drag.row) !== drag.row)
    rowAt(event).classList.add("target");
}

addEventListener("pointermove", event => drag && showDrag(event));
for (const kind of ["pointerup", "pointercancel"])
  addEventListener(kind, event => {
    if (!drag) return;
    const { row, start, end, at } = drag;
    const other = Number(rowAt(event)?.dataset.row ?? row);
    drag = null;
    showDrag(event);
    if (kind === "pointercancel") return;
    if (at && slotAt(event) !== at) act("handover", { row, start: at, end: slotAt(event) });
    else if (!at && other !== row) act("swap", { row, other, start, end });
  });
