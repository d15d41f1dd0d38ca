// One dialog for every form: fields, tables of lines, faults at their fields, and nothing dropped unasked.

import { $, make, offer } from "./dom.js";
import { done } from "./server.js";

const dialog = $("form"), form = dialog.querySelector("form"), error = dialog.querySelector("footer .error");
let touched = false, lists = 0;

export const same = words => words.map(word => [word, word]);

// A field is {key, title}, with `options` for a choice, `list` for words with commas, `number`, `check`, `suggest` or a `hint`.
export function field({ key, title, options, check, hint = "", size = 10, suggest, type = "text" }, record) {
  const value = [record[key] ?? ""].flat().join(", ");
  const input = options ? offer(make("select", { name: key }), options, value)
    : make("input", check ? { name: key, type: "checkbox", checked: Boolean(record[key]) } : { name: key, type, value, size, placeholder: hint });
  const names = suggest && make("datalist", { id: `list-${++lists}` }, suggest.map(word => new Option(word)));
  if (names) input.setAttribute("list", names.id);
  return make("label", { style: { "--size": Math.max(size, .6 * title.length) } }, make("span", {}, title), input, names);
}

export function read(parent, fields, record = {}) {
  const values = { ...record };
  for (const { key, list, number, check } of fields) {
    const input = parent.querySelector(`[name="${key}"]`), text = input.closest("label").hidden ? "" : check ? input.checked : input.value.trim();
    if (text) values[key] = list ? text.split(",").map(part => part.trim()).filter(Boolean) : number && !isNaN(text) ? Number(text) : text;
    else if (!(record[key]?.length === 0)) delete values[key];  // an empty list is not the same as none
  }
  return values;
}

export function fields(list, record) {
  const element = make("div", { className: "line top" }, list.map(each => field(each, record)));
  return { element, read: () => read(element, list) };
}

// Keys that have no field stay as they were.
export function table(name, { title, about, add, blank = () => ({}), onChange = () => {} }, columns, records) {
  const lines = make("div", { id: `lines-${name}`, className: "lines" });
  const append = record => {
    const line = make("div", { className: "line", onchange: event => onChange(line, event.target), record }, columns.map(column => field(column, record)),
      make("button", { type: "button", label: "Remove", onclick: () => { touched = true; line.remove(); button.focus(); } }, "✕"));
    lines.append(line);
    onChange(line);
    return line;
  };
  const button = make("button", { type: "button", onclick: () => { touched = true; append(blank()).querySelector("select, input").focus(); } }, add);
  records.forEach(append);
  return {
    element: make("section", {}, title && make("h3", {}, title), about && make("small", {}, about), lines, make("p", {}, button)),
    read: () => [...lines.children].map(line => read(line, columns, line.record)),
  };
}

function showFaults({ error: message, fields: faults = [] }) {
  for (const old of form.querySelectorAll(".fault")) old.remove();
  for (const old of form.querySelectorAll("[aria-invalid]")) old.ariaInvalid = null;
  const loose = faults.filter(({ table, line, key, cause }) => {
    const place = table ? $(`lines-${table}`)?.children[line] : [...form.querySelectorAll(".top")].find(top => top.querySelector(`[name="${CSS.escape(key ?? "")}"]`));
    const input = [...place?.querySelectorAll("[name]") ?? []].find(each => each.name === key);
    if (!(table ? place : input)) return true;
    if (input) input.ariaInvalid = "true";
    place.append(make("p", { className: "fault error" }, cause));
  });
  const placed = faults.length - loose.length;
  error.textContent = faults.length ? [...loose.map(({ cause }) => cause), placed && `See ${placed > 1 ? `the ${placed} notes` : "the note"} above.`].filter(Boolean).join("\n") : message ?? "";
  (form.querySelector("[aria-invalid]") ?? form.querySelector(".fault")?.parentNode.querySelector("[name]"))?.focus();
}

// `send` is given the version to act on, if the user has been told that the one on show is out of date.
export function open(title, parts, action, send, then = () => {}) {
  let newer;
  $("form-title").textContent = title;
  $("form-body").replaceChildren(...parts.map(part => part.element ?? part));
  $("apply").textContent = action;
  touched = false;
  ask(false);
  showFaults({});
  form.onsubmit = async event => {
    event.preventDefault();
    if (form.isSending) return;
    form.isSending = true;
    const answer = await send(newer);
    form.isSending = false;
    if (answer.stale) newer = answer.version;
    showFaults(answer.stale ? { error: `It was changed in another tab. To put this form over that change, press ${action} again.` } : answer);
    if (!done(answer)) return;
    touched = false;
    dialog.close();
    then();
  };
  if (!dialog.open) dialog.showModal();
}

function ask(asking) {
  $("unsaved").hidden = !asking;
  $("cancel").hidden = $("apply").hidden = asking;
  if (asking) $("keep").focus();
}

form.addEventListener("input", () => { touched = true; });
// The browser lets a second Esc close any dialog, so the key itself is caught.
dialog.onkeydown = event => { if (event.key === "Escape") { event.preventDefault(); $("unsaved").hidden ? $("cancel").click() : $("keep").click(); } };
dialog.oncancel = event => { if (touched) { event.preventDefault(); ask(true); } };
$("cancel").onclick = () => touched ? ask(true) : dialog.close();
$("keep").onclick = () => { ask(false); $("apply").focus(); };
$("drop").onclick = () => dialog.close();
addEventListener("beforeunload", event => { if (dialog.open && touched) event.preventDefault(); });
