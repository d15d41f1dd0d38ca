// The form for a rule set: each rule in plain words, with its figures.

import { same } from "./columns.js";
import { field, fields, isTouched, open, read } from "./dialog.js";
import { $, make, offer } from "./dom.js";
import { confirmed } from "./question.js";
import { act, get } from "./server.js";

const TITLES = {
  for: "For the tag",
  with: "With the tag",
  each: "Each lasts",
  min: "At least",
  max: "At most",
  require: "Must match",
  forbid: "Must not match",
};
const WISH = { key: "soft", title: "As a wish, of weight", size: 14, hint: "no: it must hold" };

// A field for each figure of a rule, with its weight as a wish last.
function columns(figures) {
  const keys = Object.keys(figures).filter(key => key !== WISH.key);
  const limits = keys.map(key => ({
    key,
    title: TITLES[key] ?? key[0].toUpperCase() + key.slice(1),
    size: Math.max(7, Math.min(40, String(figures[key]).length)),
  }));
  return [...limits, WISH];
}

function line(record, ...words) {
  const inputs = columns(record.figures).map(column => field(column, record.figures));
  return make(
    "div",
    { className: "line rule", record },
    make("div", { className: "words" }, words),
    inputs,
  );
}

function ruleLine(rule) {
  const box = (name, checked, text) =>
    make("label", {}, make("input", { type: "checkbox", name, checked }), text);
  return line(
    rule,
    box("on", rule.on, make("b", {}, rule.name)),
    make("p", {}, rule.text || rule.words),
    rule.text && make("small", {}, rule.words),
    make("small", {}, rule.source),
    rule.own && box("removed", false, "Remove this rule"),
  );
}

// The choice of a common rule, and the button that adds it to the `lines`.
function adder(commonRules, lines) {
  const options = Object.entries(commonRules).map(([id, { title }]) => [id, title]);
  const choice = offer(make("select", { id: "common", label: "A common rule" }), options);
  const add = () => {
    const { title, figures } = commonRules[choice.value];
    const remove = make("button", { type: "button", onclick: () => added.remove() }, "Remove");
    const added = line(
      { common: choice.value, figures },
      make("b", {}, title),
      make("p", {}, remove),
    );
    lines.append(added);
    added.querySelector("input").focus();
    added.dispatchEvent(new Event("input", { bubbles: true }));
  };
  const button = make("button", { type: "button", id: "add-rule", onclick: add }, "Add this rule");
  return make("p", { className: "buttons" }, choice, button);
}

// A figure that has been emptied is sent as "", which takes it out of its rule.
function readLine(element) {
  const { common, name, figures: old } = element.record;
  const emptied = Object.fromEntries(Object.keys(old).map(key => [key, ""]));
  const figures = { ...emptied, ...read(element, columns(old)) };
  if (common) return { common, figures };
  const isTicked = key => element.querySelector(`[name=${key}]`)?.checked;
  return { name, on: isTicked("on"), removed: isTicked("removed"), figures };
}

// The choice of the bundled set. Another one fills the form anew, so it asks if that would lose changes.
function baseChoice(axis, set, version) {
  const options = [...same(Object.keys(set.sets)), ["", "no bundled set"]];
  const top = fields([{ key: "base", title: "They start from", options }], set);
  const select = top.element.querySelector("select");
  top.element.append(make("p", {}, set.sets[set.base] ?? ""));
  select.oninput = event => event.stopPropagation(); // it is no change to the rules on show
  select.onchange = async () => {
    const question = "This would discard the changes in this form. To keep them, apply them first.";
    if (isTouched() && !(await confirmed(question))) select.value = set.base;
    else await editRules(axis, select.value, version);
    $("form").querySelector("[name=base]").focus();
  };
  return top;
}

// The `axis` is "rule" or "roster". With a `base`, it shows the rules as they would be on that set.
export async function editRules(axis, base, seenVersion) {
  const form = axis === "roster" ? "form/roster-rules" : "form/rules";
  const set = await get(form, base === undefined ? {} : { base });
  if (!set) return;
  const version = seenVersion ?? set.version;
  const lines = make("div", { id: "lines-rules" }, set.rules.map(ruleLine));
  const send = newer =>
    act(
      "rules",
      { axis, base: set.base, rules: [...lines.children].map(readLine) },
      newer ?? version,
    );
  const parts = [baseChoice(axis, set, version), lines, adder(set.common, lines)];
  open(`The rules: ${set.name}`, parts, "Apply", send);
}
