// The time of the shift, in minutes from its start. It follows the wall clock until somebody types one.

import { $, timeAt } from "./dom.js";
import { keepClock } from "./server.js";

const DAY = 1440;
let shift;
let typed = null;
let listener = () => {};

const length = () => shift.clock.slots * shift.clock.slot_minutes;
// Like 2027-03-10T07:30, on the wall clock.
export const localTime = (date = new Date()) => new Date(date - 60_000 * date.getTimezoneOffset()).toISOString().slice(0, 16);

// Null if the shift is not under way: by its hours, or by its date if it has one like 2027-03-10.
function wall() {
  const date = new Date();
  const minute = (60 * date.getHours() + date.getMinutes() - shift.clock.start + DAY) % DAY;
  const dated = shift.date.match(/\d{4}-\d\d-\d\d/)?.[0];
  const began = localTime(new Date(date - 60_000 * minute));
  return minute < length() && (!dated || began.startsWith(dated)) ? minute : null;
}

// What is on show.
export const minute = () => typed ?? wall() ?? Math.min(length() - 1, (shift.now ?? 0) * shift.clock.slot_minutes);
// What has gone by. Looking back does not undo it.
export const standing = () => shift ? Math.max(wall() ?? 0, typed ?? 0) : 0;
// How far a log goes. One that is being kept never goes into the future.
export const logged = () => typed ?? wall() ?? (shift.logged ? 0 : length());
export const onTick = callback => { listener = callback; };

function setTyped(minute) {
  if (typed !== minute) keepClock(minute);
  typed = minute;
}

// `kept` is the time that was typed before the page was last closed.
export function setShift(shown, kept) {
  const isFirst = !shift;
  const isAnother = shift && (shift.date !== shown.date || shift.clock.start !== shown.clock.start);
  shift = shown;
  if (isFirst) typed = kept;
  if (isAnother) setTyped(null);
  if (typed !== null) typed = Math.min(typed, length() - 1);
  show();
  if (isFirst && shift.logged) listener();
}

function show() {
  if (document.activeElement !== $("now")) {
    $("now").value = timeAt(shift.clock, minute());
    $("now").ariaInvalid = null;
  }
  $("follow").hidden = typed === null;
  if (typed !== null) $("clock-note").textContent = "The clock is stopped.";
  else $("clock-note").textContent = wall() === null ? "This shift is not under way." : "";
}

function tick() {
  if (!shift) return;
  show();
  listener();
}

$("now").oninput = () => {
  const [, hours, minutes] = $("now").value.trim().match(/^([01]?\d|2[0-3])[:.]?([0-5]\d)$/)?.map(Number) ?? [];
  $("now").ariaInvalid = hours === undefined ? "true" : null;
  if (hours === undefined) return;
  const at = (60 * hours + minutes - shift.clock.start + DAY) % DAY;
  const isAfterTheEnd = at - length() < DAY - at;
  if (at < length()) setTyped(at);
  else setTyped(isAfterTheEnd ? length() - 1 : 0);
  tick();
};
$("now").onblur = tick;
$("follow").onclick = () => {
  setTyped(null);
  tick();
  $("tabs").querySelector("[aria-current]").focus();
};

let lastMinute;
setInterval(() => {
  if (lastMinute === localTime()) return;
  lastMinute = localTime();
  tick();
}, 1000);
