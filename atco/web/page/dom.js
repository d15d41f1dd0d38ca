// Making elements. Names only ever become text nodes and attribute values, never markup.

export const $ = id => document.getElementById(id);

export function make(tag, { style = {}, data = {}, label, ...properties } = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  for (const [name, value] of Object.entries(style)) element.style.setProperty(name, value);
  Object.assign(element.dataset, data);
  if (label) element.setAttribute("aria-label", label);
  element.append(...children.flat().filter(child => child || child === 0));
  return element;
}

// Options as [value, text]. The choice stays if it still can.
export function offer(select, options, value = select.value) {
  select.replaceChildren(...options.map(([value, text]) => new Option(text, value)));
  select.value = value;
  if (select.selectedIndex < 0) select.selectedIndex = 0;
  return select;
}

export const timeAt = (clock, minute) => {
  const minutes = (clock.start + minute) % 1440;
  return [Math.floor(minutes / 60), minutes % 60]
    .map(part => String(part).padStart(2, "0"))
    .join(":");
};
export const timeOf = (clock, slot) => timeAt(clock, slot * clock.slot_minutes);
export const times = clock =>
  Array.from({ length: clock.slots + 1 }, (_, slot) => [slot, timeOf(clock, slot)]);

export const fill = (list, items, none) =>
  list.replaceChildren(...(items.length || !none ? items : [make("li", {}, none)]));
export const told = (name, text) => make("li", {}, make("b", {}, name), text);

const KINDS = { new: "", old: " (from the past)", wish: " (a wish)" };
const MOST_FINDINGS = 60;

export const findings = (marks, count, goTo) => [
  ...marks
    .slice(0, MOST_FINDINGS)
    .map(mark =>
      make(
        "li",
        { className: mark.kind },
        make(
          "button",
          { onclick: () => goTo(mark.who, mark.start) },
          make("b", {}, mark.rule + KINDS[mark.kind]),
          ` ${mark.message}.`,
          make("small", {}, mark.text),
        ),
      ),
    ),
  ...(count > MOST_FINDINGS ? [make("li", {}, `And ${count - MOST_FINDINGS} more.`)] : []),
];
