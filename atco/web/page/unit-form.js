// The forms for a unit: its duties, posts, needs, people and requests; and the count of its people.

import { ENDORSED, HOURS, NAME, same, TAGS, TRAINS } from "./columns.js";
import { fields, linesOf, open, table } from "./dialog.js";
import { make } from "./dom.js";
import { act, get } from "./server.js";

const count = (key, title) => ({ key, title, number: true, size: 5 });
const DAYS = { key: "days", title: "Days", list: true, hint: "every day", size: 16 };
const TOP = [
  { ...NAME, title: "Unit", size: 20 },
  { key: "from", title: "From", type: "date" },
  { key: "to", title: "To", type: "date" },
  { key: "zone", title: "Time zone", hint: "Europe/Madrid", size: 14 },
  { key: "holidays", title: "Holidays", list: true, size: 20 },
];
const HEADINGS = {
  duties: { title: "Duties", add: "Add a duty" },
  posts: {
    title: "Posts",
    add: "Add a post",
    about: "Somebody fills one post on a duty. A need says how many of each it takes.",
  },
  need: {
    title: "Needs",
    add: "Add a need",
    about:
      "Days are like sat, mon-fri or 2027-03-10..2027-03-14. With a room in place of numbers, those on duty must be able to work it seat by seat.",
  },
  staff: { title: "People", add: "Add a person" },
  request: { title: "Requests", add: "Add a request" },
};

// By table. A need may name one of the `rooms`.
const columnsFor = rooms => ({
  duties: [
    { ...NAME, title: "Code", size: 5 },
    HOURS,
    { key: "length", title: "Counts as", size: 6 },
    { key: "rest", title: "No work", check: true },
    { ...TAGS, hint: "leave" },
    { key: "parts", title: "Or two duties", list: true, hint: "M, N", size: 6 },
    { key: "requires", title: "Requires the tags", list: true },
    { key: "also", title: "Also written", list: true },
  ],
  posts: [
    { ...NAME, size: 8 },
    { key: "tag", title: "For those with any of the tags", list: true, size: 24 },
  ],
  need: [
    { key: "duty", title: "Duty", list: true, size: 5 },
    { key: "post", title: "Post", size: 6 },
    DAYS,
    count("min", "At least"),
    count("max", "At most"),
    count("short", "Cost if short"),
    count("over", "Cost if over"),
    { key: "tag", title: "With the tag", list: true },
    { key: "case", title: "Or the room", options: [["", "none"], ...same(rooms)] },
  ],
  staff: [
    NAME,
    TAGS,
    { key: "duties", title: "Only the duties", list: true, hint: "any" },
    { key: "share", title: "Share", hint: "100%", size: 4 },
    { key: "from", title: "Joins", hint: "2027-03-08", size: 8 },
    { key: "to", title: "Leaves", size: 8 },
    { key: "until", title: "Tags that lapse", list: true, hint: "radar 2027-03-15", size: 14 },
    { key: "since", title: "Tags that start", list: true },
    { key: "off", title: "Off", list: true },
    { ...ENDORSED, size: 8, hint: "any" },
    { ...TRAINS, size: 6 },
  ],
  request: [
    { key: "controller", title: "Who", list: true, size: 14 },
    DAYS,
    { key: "wants", title: "Wants", list: true, hint: "rest", size: 6 },
    { key: "avoids", title: "Or avoids", list: true, size: 6 },
    { key: "cycle", title: "Or the cycle", hint: "M M A A N - - -", size: 14 },
    { key: "start", title: "Which began" },
    count("weight", "Weight"),
  ],
});

// `then` is called once the form has been applied.
export async function editUnit(isNew, then) {
  const unit = await get("form/unit", isNew ? { new: "" } : {});
  if (!unit) return;
  const top = fields(TOP, unit);
  const tables = {};
  for (const [name, columns] of Object.entries(columnsFor(unit.cases))) {
    tables[name] = table(name, HEADINGS[name], columns, unit[name]);
  }
  const send = newer => {
    const request = { new: isNew, name: "", from: "", to: "", ...top.read(), ...linesOf(tables) };
    return act("unit", request, newer ?? unit.version);
  };
  const parts = [top, ...Object.values(tables)];
  if (isNew) open("A new roster", parts, "Start it", send, then);
  else open("The unit", parts, "Apply", send, then);
}

export function howMany(names, like) {
  const top = fields([{ key: "like", title: "Counting people like", options: same(names) }], {
    like,
  });
  const about =
    "It finds the fewest extra people with whom this month has a legal roster, or who could be spared. The roster stays as it is.";
  open("How many people?", [top, make("p", {}, about)], "Count", () => act("how-many", top.read()));
}
