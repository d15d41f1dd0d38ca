// The time of the shift, in minutes from its start. It follows the wall clock until somebody types one.

import { $, timeAt } from "./dom.js";
import { keepClock } from "./server.js";

const DAY = 1440;
let shift;
let typed = null;
let listener = () => {};

const length = () => shift.clock.slots * shift.clock.slot_minutes;
// Like 2027-03-10T07:30, on the wall clock.
export const localTime = (date = new Date()) =>
  new Date(date - 60_000 * date.getTimezoneOffset()).toISOString().slice(0, 16);

// The minutes since the shift's hours last began, the date of that, and the shift's own date if any.
function sinceItBegan() {
  const date = new Date();
  const minutes = (60 * date.getHours() + date.getMinutes() - shift.clock.start + DAY) % DAY;
  const began = localTime(new Date(date - 60_000 * minutes)).slice(0, 10);
  const dated = shift.date.match(/\d{4}-\d\d-\d\d/)?.[0];
  return { minutes, began, dated };
}

// The minute of the shift on the wall clock, or null if it is not under way.
function wall() {
  const { minutes, began, dated } = sinceItBegan();
  return minutes < length() && (!dated || began === dated) ? minutes : null;
}

// Whether a watch whose log is kept has ended. One with no date has, unless it is yet to begin.
function isOver() {
  if (!shift.logged || typed !== null || wall() !== null) return false;
  const { minutes, began, dated } = sinceItBegan();
  if (dated) return began >= dated;
  return shift.relieved || isNearerTheEnd(minutes);
}

// Of a time outside the shift, in minutes since its start.
const isNearerTheEnd = minutes => minutes - length() < DAY - minutes;

// What is on show.
export function minute() {
  const last = length() - 1;
  if (isOver()) return last;
  return typed ?? wall() ?? Math.min(last, (shift.now ?? 0) * shift.clock.slot_minutes);
}

// What has gone by. Looking back does not undo it.
export function standing() {
  if (!shift) return 0;
  return isOver() ? length() : Math.max(wall() ?? 0, typed ?? 0);
}

// How far a log goes. One that is being kept never goes into the future.
export function logged() {
  return typed ?? wall() ?? (shift.logged ? standing() : length());
}

export const onTick = callback => {
  listener = callback;
};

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
  $("clock-note").textContent = note();
}

function note() {
  if (typed !== null) return "The clock is stopped.";
  if (isOver()) return "This shift is over.";
  return wall() === null ? "This shift is not under way." : "";
}

function tick() {
  if (!shift) return;
  show();
  listener();
}

$("now").oninput = () => {
  const [, hours, minutes] =
    $("now")
      .value.trim()
      .match(/^([01]?\d|2[0-3])[:.]?([0-5]\d)$/)
      ?.map(Number) ?? [];
  $("now").ariaInvalid = hours === undefined ? "true" : null;
  if (hours === undefined) return;
  const at = (60 * hours + minutes - shift.clock.start + DAY) % DAY;
  if (at < length()) setTyped(at);
  else setTyped(isNearerTheEnd(at) ? length() - 1 : 0);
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
