// One dialog for every form: fields, tables of lines, faults at their fields, and nothing dropped unasked.

import { $, make, offer } from "./dom.js";
import { done } from "./server.js";

const dialog = $("form");
const form = dialog.querySelector("form");
const error = dialog.querySelector("footer .error");
let touched = false;
let lists = 0;

// Whether anything has been entered since the form opened.
export const isTouched = () => touched;

// A field is {key, title}, with `options` for a choice, `list` for words with commas, `number`, `check`, `suggest` or a `hint`.
export function field(
  { key, title, options, check, hint = "", size = 10, suggest, type = "text" },
  record,
) {
  const value = [record[key] ?? ""].flat().join(", ");
  const input = options
    ? offer(make("select", { name: key }), options, value)
    : make(
        "input",
        check
          ? { name: key, type: "checkbox", checked: Boolean(record[key]) }
          : { name: key, type, value, size, placeholder: hint },
      );
  const names =
    suggest &&
    make(
      "datalist",
      { id: `list-${++lists}` },
      suggest.map(word => new Option(word)),
    );
  if (names) input.setAttribute("list", names.id);
  return make(
    "label",
    { style: { "--size": Math.max(size, 0.6 * title.length) } },
    make("span", {}, title),
    input,
    names,
  );
}

// What has been entered in a field. It is "" or false for nothing.
function entered(input, { list, number, check }) {
  if (input.closest("label").hidden) return "";
  if (check) return input.checked;
  const text = input.value.trim();
  if (text && list)
    return text
      .split(",")
      .map(part => part.trim())
      .filter(Boolean);
  if (text && number && !isNaN(text)) return Number(text);
  return text;
}

// The `record`, with what has been entered in these fields.
export function read(parent, fields, record = {}) {
  const values = { ...record };
  for (const each of fields) {
    const value = entered(parent.querySelector(`[name="${each.key}"]`), each);
    const wasEmptyList = record[each.key]?.length === 0; // which is not the same as none
    if (value !== "" && value !== false) values[each.key] = value;
    else if (!wasEmptyList) delete values[each.key];
  }
  return values;
}

export function fields(list, record) {
  const element = make(
    "div",
    { className: "line top" },
    list.map(each => field(each, record)),
  );
  return { element, read: () => read(element, list) };
}

// Keys that have no field stay as they were.
export function table(
  name,
  { title, about, add, blank = () => ({}), onChange = () => {} },
  columns,
  records,
) {
  const lines = make("div", { id: `lines-${name}`, className: "lines" });
  const append = record => {
    const line = make(
      "div",
      { className: "line", onchange: event => onChange(line, event.target), record },
      columns.map(column => field(column, record)),
      make(
        "button",
        {
          type: "button",
          label: "Remove",
          onclick: () => {
            touched = true;
            line.remove();
            button.focus();
          },
        },
        "✕",
      ),
    );
    lines.append(line);
    onChange(line);
    return line;
  };
  const button = make(
    "button",
    {
      type: "button",
      onclick: () => {
        touched = true;
        append(blank()).querySelector("select, input").focus();
      },
    },
    add,
  );
  records.forEach(append);
  return {
    element: make(
      "section",
      {},
      title && make("h3", {}, title),
      about && make("small", {}, about),
      lines,
      make("p", {}, button),
    ),
    read: () => [...lines.children].map(line => read(line, columns, line.record)),
  };
}

// What has been entered in some tables, by their names.
export function linesOf(tables) {
  return Object.fromEntries(Object.entries(tables).map(([name, each]) => [name, each.read()]));
}

// Put a fault's cause at its line and its field. False if the form has no such place.
function placeFault({ table, line, key, cause }) {
  const selector = `[name="${CSS.escape(key ?? "")}"]`;
  const tops = [...form.querySelectorAll(".top")];
  const place = table
    ? $(`lines-${table}`)?.children[line]
    : tops.find(top => top.querySelector(selector));
  if (!place) return false;
  const input = place.querySelector(selector);
  if (input) input.ariaInvalid = "true";
  place.append(make("p", { className: "fault error" }, cause));
  return true;
}

function showFaults({ error: message, fields: faults = [] }) {
  for (const old of form.querySelectorAll(".fault")) old.remove();
  for (const old of form.querySelectorAll("[aria-invalid]")) old.ariaInvalid = null;
  const lines = faults.filter(fault => !placeFault(fault)).map(({ cause }) => cause);
  const placed = faults.length - lines.length;
  if (placed) lines.push(placed > 1 ? `See the ${placed} notes above.` : "See the note above.");
  error.textContent = faults.length ? lines.join("\n") : (message ?? "");
  const inFirstLine = form.querySelector(".fault")?.parentNode.querySelector("[name]");
  (form.querySelector("[aria-invalid]") ?? inFirstLine)?.focus();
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
    showFaults(
      answer.stale
        ? {
            error: `It was changed in another tab. To put this form over that change, press ${action} again.`,
          }
        : answer,
    );
    if (!done(answer)) return;
    touched = false;
    dialog.close();
    then();
  };
  if (!dialog.open) dialog.showModal();
}

function ask(asking) {
  $("unsaved").hidden = !asking;
  $("cancel").hidden = asking;
  $("apply").hidden = asking;
  if (asking) $("keep").focus();
}

form.addEventListener("input", () => {
  touched = true;
});
// The browser lets a second Esc close any dialog, so the key itself is caught.
dialog.onkeydown = event => {
  if (event.key === "Escape") {
    event.preventDefault();
    $($("unsaved").hidden ? "cancel" : "keep").click();
  }
};
dialog.oncancel = event => {
  if (touched) {
    event.preventDefault();
    ask(true);
  }
};
$("cancel").onclick = () => (touched ? ask(true) : dialog.close());
$("keep").onclick = () => {
  ask(false);
  $("apply").focus();
};
$("drop").onclick = () => dialog.close();
addEventListener("beforeunload", event => {
  if (dialog.open && touched) event.preventDefault();
});
