// The forms: a change of the day, the room, the unit, and the rules.

import { standing } from "./clock.js";
import { field, fields, open, read, same, table } from "./dialog.js";
import { $, make, offer, timeOf, times } from "./dom.js";
import { act, get } from "./server.js";

const EVENTS = [["leaves", "Somebody leaves"], ["joins", "Somebody joins"], ["away", "Somebody is away"],
  ["opens", "A sector opens"], ["closes", "A sector closes"]];
const NAME = { key: "name", title: "Name", size: 14 }, TAGS = { key: "tags", title: "Tags", list: true };
const ENDORSED = { key: "endorsed", title: "Endorsed for", list: true, hint: "any; a trainee, none", size: 16 };
const TRAINS = { key: "trains", title: "Trains on", list: true }, RANGE = "07:00-15:00";

export function changeTheDay(shift, minute) {
  const clock = same(times(shift.clock).map(([, time]) => time)), slot = Math.max(shift.now ?? 0, Math.ceil(Math.max(minute, standing()) / shift.clock.slot_minutes));
  const top = fields([{ key: "now", title: "Everything stays as it is until", options: clock }], { now: timeOf(shift.clock, slot) });
  const blank = () => ({ start: top.read().now });
  const events = table("events", { add: "Add a change", blank, onChange(line, changed) {
    const label = key => line.querySelector(`[name="${key}"]`)?.closest("label") ?? {}, kind = line.querySelector("[name=kind]").value;
    line.timed ||= changed?.name === "start";
    label("end").hidden = kind === "leaves";
    for (const key of ["core", "credential", "endorsed", "tags"]) label(key).hidden = kind !== "joins";
  } }, [
    { key: "kind", title: "What", options: EVENTS },
    { ...NAME, suggest: [...shift.people.map(({ name }) => name), ...shift.sectors] },
    { key: "start", title: "From", options: clock },
    { key: "end", title: "Until", options: [["", "the end"], ...clock] },
    ...(shift.cores.length > 1 ? [{ key: "core", title: "Core", options: same(shift.cores) }] : []),
    { key: "credential", title: "Credential", options: same(["PTD", "CON"]) }, ENDORSED, TAGS,
  ], [blank()]);
  top.element.onchange = () => {  // a time that nobody has set follows
    for (const line of $("lines-events").children) if (!line.timed) line.querySelector("[name=start]").value = top.read().now;
  };
  open("Change the day", [top, events], "Preview the replan", newer =>
    act("replan", { ...top.read(), minute: standing(), events: events.read().map(event => ({ name: "", ...event })) }, newer ?? shift.version));
}

export async function editRoom(purpose, then) {
  const room = await get("form/room", { purpose });
  if (!room) return;
  const core = room.cores.length > 1, top = fields([
    { ...NAME, title: "Room", size: 20 },
    { key: "date", title: "Date", hint: "2027-03-10", size: 14 },
    { key: "handover", title: "A handover takes", hint: "no time" },
    { key: "beat", title: "Change seats every", hint: "any time" },
    ...(purpose === "new" ? [{ key: "base", title: "Start from the rules of", options: [...same(room.sets), ["", "nobody: our own"]] }] : []),
  ], { base: "ifatca", ...room });
  const first = () => tables.shifts.read()[0]?.hours?.split("-") ?? [];
  const tables = {
    shifts: table("shifts", { title: "Shifts", add: "Add a shift" }, [NAME, { key: "hours", title: "Hours", hint: RANGE }], room.shifts),
    sectors: table("sectors", { title: "Positions", add: "Add a position", blank: () => ({ roles: "solo" }),
      about: "Roles are the seats of a position, the one in charge first. Positions that share a volume of airspace are never open together." }, [
      NAME, { key: "roles", title: "Roles", list: true, size: 18 }, { key: "type", title: "Type", options: [["", "other"], ["approach", "approach"]] }, TAGS,
      { key: "volumes", title: "Volumes", list: true }, ...(core ? [{ key: "cores", title: "Cores", list: true }] : []),
    ], room.sectors),
    open: table("open", { title: "Opening times", add: "Add an opening", blank: () => ({ from: first()[0], to: first()[1] }) }, [
      { key: "from", title: "From", size: 5 }, { key: "to", title: "To", size: 5 }, { key: "sectors", title: "Positions", list: true, size: 36 },
      { key: "roles", title: "Only the roles", list: true, hint: "all" }, { key: "team", title: "Night team", number: true, size: 6 },
    ], room.open),
    staff: table("staff", { title: "People", add: "Add a person", blank: () => core ? { core: room.cores[0] } : {},
      about: "A trainee has positions under Trains on, and sits beside somebody with the tag instructor." }, [
      NAME, ...(core ? [{ key: "core", title: "Core", options: same(room.cores) }] : []),
      { key: "credential", title: "Credential", options: [["", "PTD"], ["CON", "CON"]] },
      { key: "shift", title: "Shift", size: 6 }, { key: "hours", title: "Or hours" }, ENDORSED, TRAINS,
      { key: "instructors", title: "Only with", list: true, size: 8 }, TAGS,
      { key: "away", title: "Away", list: true }, { key: "elsewhere", title: "Elsewhere", list: true },
    ], room.staff),
  };
  const title = { new: "A new room", day: "Another day in this room", edit: "The room" }[purpose];
  open(title, [top, ...Object.values(tables)], purpose === "edit" ? "Apply" : "Make the plan",
    newer => act("room", { purpose, name: "", ...top.read(), ...linesOf(tables) }, newer ?? room.version), then);
}

const linesOf = tables => Object.fromEntries(Object.entries(tables).map(([name, each]) => [name, each.read()]));

export async function editUnit(isNew, then) {
  const unit = await get("form/unit", isNew ? { new: "" } : {});
  if (!unit) return;
  const DAYS = { key: "days", title: "Days", list: true, hint: "every day", size: 16 }, count = (key, title) => ({ key, title, number: true, size: 5 });
  const top = fields([
    { ...NAME, title: "Unit", size: 20 }, { key: "from", title: "From", type: "date" }, { key: "to", title: "To", type: "date" },
    { key: "zone", title: "Time zone", hint: "Europe/Madrid", size: 14 }, { key: "holidays", title: "Holidays", list: true, size: 20 },
  ], unit);
  const tables = {
    duties: table("duties", { title: "Duties", add: "Add a duty" }, [
      { ...NAME, title: "Code", size: 5 }, { key: "hours", title: "Hours", hint: RANGE }, { key: "length", title: "Counts as", size: 6 },
      { key: "rest", title: "No work", check: true }, { ...TAGS, hint: "leave" }, { key: "parts", title: "Or two duties", list: true, hint: "M, N", size: 6 },
      { key: "requires", title: "Requires the tags", list: true }, { key: "also", title: "Also written", list: true },
    ], unit.duties),
    posts: table("posts", { title: "Posts", add: "Add a post", about: "Somebody fills one post on a duty. A need says how many of each it takes." }, [
      { ...NAME, size: 8 }, { key: "tag", title: "For those with any of the tags", list: true, size: 24 },
    ], unit.posts),
    need: table("need", { title: "Needs", add: "Add a need", about: "Days are like sat, mon-fri or 2027-03-10..2027-03-14. With a room in place of numbers, those on duty must be able to work it seat by seat." }, [
      { key: "duty", title: "Duty", list: true, size: 5 }, { key: "post", title: "Post", size: 6 }, DAYS,
      count("min", "At least"), count("max", "At most"), count("short", "Cost if short"), count("over", "Cost if over"),
      { key: "tag", title: "With the tag", list: true }, { key: "case", title: "Or the room", options: [["", "none"], ...same(unit.cases)] },
    ], unit.need),
    staff: table("staff", { title: "People", add: "Add a person" }, [
      NAME, TAGS, { key: "duties", title: "Only the duties", list: true, hint: "any" }, { key: "share", title: "Share", hint: "100%", size: 4 },
      { key: "from", title: "Joins", hint: "2027-03-08", size: 8 }, { key: "to", title: "Leaves", size: 8 },
      { key: "until", title: "Tags that lapse", list: true, hint: "radar 2027-03-15", size: 14 }, { key: "since", title: "Tags that start", list: true },
      { key: "off", title: "Off", list: true }, { ...ENDORSED, size: 8, hint: "any" }, { ...TRAINS, size: 6 },
    ], unit.staff),
    request: table("request", { title: "Requests", add: "Add a request" }, [
      { key: "controller", title: "Who", list: true, size: 14 }, DAYS, { key: "wants", title: "Wants", list: true, hint: "rest", size: 6 },
      { key: "avoids", title: "Or avoids", list: true, size: 6 }, { key: "cycle", title: "Or the cycle", hint: "M M A A N - - -", size: 14 },
      { key: "start", title: "Which began" }, count("weight", "Weight"),
    ], unit.request),
  };
  open(isNew ? "A new roster" : "The unit", [top, ...Object.values(tables)], isNew ? "Start it" : "Apply",
    newer => act("unit", { new: isNew, name: "", from: "", to: "", ...top.read(), ...linesOf(tables) }, newer ?? unit.version), then);
}

const FIGURES = { for: "For the tag", with: "With the tag", each: "Each lasts", min: "At least", max: "At most", soft: "As a wish, of weight", require: "Must match", forbid: "Must not match" };

export async function editRules(axis, base, version) {
  const set = await get(axis === "roster" ? "form/roster-rules" : "form/rules", base === undefined ? {} : { base });
  if (!set) return;
  version ??= set.version;
  const columns = figures => Object.keys(figures).sort((a, b) => (a === "soft") - (b === "soft")).map(key =>
    ({ key, title: FIGURES[key] ?? key[0].toUpperCase() + key.slice(1), size: Math.max(key === "soft" ? 14 : 7, Math.min(40, String(figures[key]).length)), hint: key === "soft" ? "no: it must hold" : "" }));
  const line = (record, head, ...words) => make("div", { className: "line rule", record },
    make("div", { className: "words" }, head, words), columns(record.figures).map(column => field(column, record.figures)));
  const lines = make("div", { id: "lines-rules" }, set.rules.map(rule => line(rule,
    make("label", {}, make("input", { type: "checkbox", name: "on", checked: rule.on }), make("b", {}, rule.name)),
    make("p", {}, rule.text || rule.words), rule.text && make("small", {}, rule.words), make("small", {}, rule.source),
    rule.own && make("label", {}, make("input", { type: "checkbox", name: "removed" }), "Remove this rule"))));
  const common = offer(make("select", { id: "common", label: "A common rule" }), Object.entries(set.common).map(([id, { title }]) => [id, title]));
  const add = make("button", { type: "button", id: "add-rule", onclick() {
    const { title, figures } = set.common[common.value], remove = make("button", { type: "button", onclick: () => added.remove() }, "Remove");
    const added = line({ common: common.value, figures }, make("b", {}, title), make("p", {}, remove));
    lines.append(added);
    added.querySelector("input").focus();
    added.dispatchEvent(new Event("input", { bubbles: true }));
  } }, "Add this rule");
  const top = fields([{ key: "base", title: "They start from", options: [...same(Object.keys(set.sets)), ["", "no bundled set"]] }], set);
  top.element.append(make("p", {}, set.sets[set.base] ?? ""));
  top.element.onchange = async () => { await editRules(axis, top.read().base ?? "", version); $("form").querySelector("[name=base]").focus(); };
  const rules = () => [...lines.children].map(each => ({
    ...each.record.common ? { common: each.record.common } : { name: each.record.name, on: each.querySelector("[name=on]").checked, removed: each.querySelector("[name=removed]")?.checked },
    figures: { ...Object.fromEntries(Object.keys(each.record.figures).map(key => [key, ""])), ...read(each, columns(each.record.figures)) },
  }));
  open(`The rules: ${set.name}`, [top, lines, make("p", { className: "buttons" }, common, add)], "Apply",
    newer => act("rules", { axis, base: set.base, rules: rules() }, newer ?? version));
}

export function howMany(names, like) {
  const top = fields([{ key: "like", title: "Counting people like", options: same(names) }], { like });
  const about = make("p", {}, "It finds the fewest extra people with whom this month has a legal roster, or who could be spared. The roster stays as it is.");
  open("How many people?", [top, about], "Count", () => act("how-many", top.read()));
}
