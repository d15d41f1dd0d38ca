// The form for a room: its shifts, positions, opening times and people.

import { coreColumns, ENDORSED, HOURS, NAME, same, TAGS, TRAINS } from "./columns.js";
import { fields, linesOf, open, table } from "./dialog.js";
import { act, get } from "./server.js";

const TITLES = { new: "A new room", day: "Another day in this room", edit: "The room" };
const TOP = [
  { ...NAME, title: "Room", size: 20 },
  { key: "date", title: "Date", hint: "2027-03-10", size: 14 },
  { key: "handover", title: "A handover takes", hint: "no time" },
  { key: "beat", title: "Change seats every", hint: "any time" },
];

function topFields(room, purpose) {
  const options = [...same(room.sets), ["", "nobody: our own"]];
  const base = { key: "base", title: "Start from the rules of", options };
  return fields(purpose === "new" ? [...TOP, base] : TOP, { base: "ifatca", ...room });
}

function positions(room) {
  const columns = [
    NAME,
    { key: "roles", title: "Roles", list: true, size: 18 },
    { key: "type", title: "Type", options: [["", "other"], ...same(["approach"])] },
    TAGS,
    { key: "volumes", title: "Volumes", list: true },
  ];
  if (room.cores.length > 1) columns.push({ key: "cores", title: "Cores", list: true });
  const about =
    "Roles are the seats of a position, the one in charge first. Positions that share a volume of airspace are never open together.";
  const blank = () => ({ roles: "solo" });
  return table(
    "sectors",
    { title: "Positions", add: "Add a position", blank, about },
    columns,
    room.sectors,
  );
}

// A new opening has the hours of the first of the `shifts`.
function openings(room, shifts) {
  const columns = [
    { key: "from", title: "From", size: 5 },
    { key: "to", title: "To", size: 5 },
    { key: "sectors", title: "Positions", list: true, size: 36 },
    { key: "roles", title: "Only the roles", list: true, hint: "all" },
    { key: "team", title: "Night team", number: true, size: 6 },
  ];
  const blank = () => {
    const [from, to] = shifts.read()[0]?.hours?.split("-") ?? [];
    return { from, to };
  };
  return table(
    "open",
    { title: "Opening times", add: "Add an opening", blank },
    columns,
    room.open,
  );
}

function people(room) {
  const columns = [
    NAME,
    ...coreColumns(room.cores),
    { key: "credential", title: "Credential", options: [["", "PTD"], ...same(["CON"])] },
    { key: "shift", title: "Shift", size: 6 },
    { key: "hours", title: "Or hours" },
    ENDORSED,
    TRAINS,
    { key: "instructors", title: "Only with", list: true, size: 8 },
    TAGS,
    { key: "away", title: "Away", list: true },
    { key: "elsewhere", title: "Elsewhere", list: true },
  ];
  const about =
    "A trainee has positions under Trains on, and sits beside somebody with the tag instructor.";
  const blank = () => (room.cores.length > 1 ? { core: room.cores[0] } : {});
  return table(
    "staff",
    { title: "People", add: "Add a person", blank, about },
    columns,
    room.staff,
  );
}

// The `purpose` is "edit", "day" or "new". `then` is called once the form has been applied.
export async function editRoom(purpose, then) {
  const room = await get("form/room", { purpose });
  if (!room) return;
  const top = topFields(room, purpose);
  const shifts = table(
    "shifts",
    { title: "Shifts", add: "Add a shift" },
    [NAME, HOURS],
    room.shifts,
  );
  const tables = {
    shifts,
    sectors: positions(room),
    open: openings(room, shifts),
    staff: people(room),
  };
  const send = newer =>
    act("room", { purpose, name: "", ...top.read(), ...linesOf(tables) }, newer ?? room.version);
  const action = purpose === "edit" ? "Apply" : "Make the plan";
  open(TITLES[purpose], [top, ...Object.values(tables)], action, send, then);
}
