// The fields that several forms have.

export const HOURS = { key: "hours", title: "Hours", hint: "07:00-15:00" };
export const NAME = { key: "name", title: "Name", size: 14 };
export const TAGS = { key: "tags", title: "Tags", list: true };
export const TRAINS = { key: "trains", title: "Trains on", list: true };
export const ENDORSED = {
  key: "endorsed",
  title: "Endorsed for",
  list: true,
  hint: "any; a trainee, none",
  size: 16,
};

// Options whose values are their texts.
export const same = words => words.map(word => [word, word]);

// A choice of core, which only a room with several has.
export function coreColumns(cores) {
  return cores.length > 1 ? [{ key: "core", title: "Core", options: same(cores) }] : [];
}
