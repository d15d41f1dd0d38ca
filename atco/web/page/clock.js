// The time of the shift, in minutes from its start. It follows the wall clock until somebody picks one.

import { $, timeAt } from "./dom.js";

let shift, picked = null, listener = () => {};

const length = () => shift.clock.slots * shift.clock.slot_minutes;
export const today = (date = new Date()) => new Date(date - 60_000 * date.getTimezoneOffset()).toISOString().slice(0, 10);

// Null if the shift is not under way: by its hours, or by its date if it has one like 2027-03-10.
function wall() {
  const date = new Date(), minute = (60 * date.getHours() + date.getMinutes() - shift.clock.start + 1440) % 1440;
  const dated = shift.date.match(/\d{4}-\d\d-\d\d/)?.[0];
  return minute < length() && (!dated || dated === today(new Date(date - 60_000 * minute))) ? minute : null;
}

// What is on show.
export const minute = () => picked ?? wall() ?? Math.min(length() - 1, (shift.now ?? 0) * shift.clock.slot_minutes);
// What has gone by. Looking back does not undo it.
export const passed = () => wall() ?? 0;
export const standing = () => Math.max(passed(), picked ?? 0);
// How far a log goes.
export const logged = () => picked ?? wall() ?? length();
export const onTick = callback => { listener = callback; };

export function setShift(shown) {
  if (shift && (shift.title !== shown.title || shift.clock.start !== shown.clock.start)) picked = null;
  shift = shown;
  picked = picked === null ? null : Math.min(picked, length() - 1);
  show();
}

function show() {
  if (document.activeElement !== $("now")) $("now").value = timeAt(shift.clock, minute());
  $("follow").hidden = picked === null;
  $("clock-note").textContent = picked !== null ? "The clock is stopped." : wall() === null ? "This shift is not under way." : "";
}

function tick() {
  if (!shift) return;
  show();
  listener();
}

$("now").oninput = () => {
  const [, hours, minutes] = $("now").value.trim().match(/^(\d\d?)[:.]?(\d\d)$/)?.map(Number) ?? [];
  if (hours === undefined) return;
  const at = (60 * hours + minutes - shift.clock.start + 1440) % 1440;
  picked = at < length() ? at : at - length() < 1440 - at ? length() - 1 : 0;
  tick();
};
$("now").onblur = tick;
$("follow").onclick = () => { picked = null; tick(); $("tabs").querySelector("[aria-current]").focus(); };

let last;
setInterval(() => last !== (last = new Date().getMinutes()) && tick(), 1000);
