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

export function timeOf(clock, slot) {
  const minutes = (clock.start + slot * clock.slot_minutes) % 1440;
  return [Math.floor(minutes / 60), minutes % 60].map(part => String(part).padStart(2, "0")).join(":");
}

export const times = clock => Array.from({ length: clock.slots + 1 }, (_, slot) => [slot, timeOf(clock, slot)]);
