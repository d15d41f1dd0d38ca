// Files: the order in which those that are opened together go to the server, and the list to save from.

import { $, make } from "./dom.js";
import { download } from "./server.js";

const SHIFT_FORMATS = {
  pdf: "For the wall",
  xlsx: "A workbook",
  html: "A page",
  csv: "A plain sheet",
  png: "A picture",
  svg: "A drawing",
  json: "For other programs",
  txt: "Slot strings",
  log: "The log, in CSV",
  toml: "The room, with its rules",
  rules: "The rules alone, in TOML",
};
const MONTH_FORMATS = {
  workbook: "Your own workbook, with only the duties changed",
  pdf: "For the wall",
  xlsx: "A workbook",
  html: "A page",
  csv: "A plain sheet",
  png: "A picture",
  ics: "A calendar",
  json: "For other programs",
  toml: "The roster file, with its rules",
  zip: "All of it, to open here again",
};
// A file goes before any that may name it.
const ORDER = ["named sheet", "rules", "room", "unit", "archive", "sheet"];

// Offer the formats of the `month`, or with none those of the shift. `query` gives each one's options.
export function offerToSave(month, query) {
  const formats = Object.entries(month ? MONTH_FORMATS : SHIFT_FORMATS);
  const possible = formats.filter(([format]) => format !== "workbook" || month.workbook);
  const items = possible.map(([format, words]) => {
    const link = { href: `save/${format}?${query(format)}`, onclick: download };
    return make("li", {}, make("a", link, make("b", {}, format), ` ${words}`));
  });
  $("formats").replaceChildren(...items);
  $("files").showModal();
}

export const isSheet = file => /\.(csv|tsv|xls[xm]?|ods)$/i.test(file.name);
const isUnit = text => /^\s*\[\s*duties/m.test(text ?? "");

async function tomlIn(file) {
  return /\.toml$/i.test(file.name) ? file.slice(0, 1e6).text() : null;
}

// `text` is null for a file that is not TOML. `unit` is the text of a roster file that came with it.
function kindOf(file, text, unit) {
  if (/\.zip$/i.test(file.name)) return "archive";
  if (text === null) return unit?.includes(`"${file.name}`) ? "named sheet" : "sheet";
  if (text === unit) return "unit";
  return /\[\[\s*staff/.test(text) ? "room" : "rules";
}

// The tab that some files are for, and the files in order. One that only serves another is `aside`.
export async function inOrder(files, usualTab) {
  const texts = await Promise.all(files.map(tomlIn));
  const unit = texts.find(isUnit);
  const kinds = files.map((file, number) => kindOf(file, texts[number], unit));
  const namesRules = kinds.includes("room") || kinds.includes("unit");
  const uploads = ORDER.flatMap(kind => {
    const aside = kind === "named sheet" || (kind === "rules" && namesRules);
    return files.filter((_, number) => kinds[number] === kind).map(file => ({ file, aside }));
  });
  if (kinds.includes("unit") || kinds.includes("archive")) return { uploads, tab: "month" };
  return { uploads, tab: kinds.includes("room") ? "plan" : usualTab };
}
