// The page: it shows what the server says, and asks the server for every change.

import { draw, dueForRelief } from "./chart.js";
import { $, make, offer, times } from "./dom.js";
import { attach, goTo } from "./editing.js";
import { changeTheDay, editCase, save } from "./forms.js";
import { act, listen, refresh, stop, upload } from "./server.js";

const WAYS = { "call-in": "Call somebody in", "single-handed": "Work single-handed", merge: "Merge sectors", bend: "Bend the rules" };
const KINDS = { new: "", old: " (from the past)", wish: " (a wish)" };
const MOST_FINDINGS = 60;
let view = {}, job, gone, choosing = false, chosenNow = null;

const layout = () => document.querySelector("[name=layout]:checked").value;

// The time that the user picked, or else the wall clock's, or else the plan's.
function now() {
  const { start, slots, slot_minutes: minutes } = view.clock, date = new Date();
  const slot = Math.floor(((60 * date.getHours() + date.getMinutes() - start + 1440) % 1440) / minutes);
  return Math.min(slots, chosenNow ?? Math.max(slot < slots ? slot : 0, view.now ?? 0));
}

function showNow() {
  if (!view.people) return;
  if (document.activeElement !== $("now")) offer($("now"), times(view.clock), now());
  $("now-line").style.left = `${100 * now() / view.clock.slots}%`;
  const due = dueForRelief(view, now());
  $("due").replaceChildren(...(due.length ? due : [make("li", {}, "Nobody is in a seat.")]));
}

function say(text, isError) {
  Object.assign($("message"), { hidden: !text, textContent: text ?? "", className: isError ? "error" : "" });
}

function show() {
  const open = Boolean(view.people), hadFocus = $("chart").contains(document.activeElement);
  $("welcome").hidden = open && !choosing;
  $("desk").hidden = $("tools").hidden = $("verdict").hidden = !open;
  $("examples").replaceChildren(...view.examples.map(name =>
    make("button", { onclick: () => { choosing = false; act("example", { name }); } }, name)));
  if (!open) return;
  document.title = `${view.title}: ${view.verdict}`;
  $("title").textContent = view.title;
  $("particulars").textContent = view.particulars;
  $("verdict").textContent = (view.proposal?.acceptable ? "Proposed: " : "") + view.verdict;
  $("verdict").className = view.empty ? "" : view.legal ? "legal" : "illegal";
  $("fitness").textContent = view.empty ? "" : `Fitness ${view.fitness.toFixed(4)}`;
  const busy = Boolean(view.job || view.proposal);
  for (const button of document.querySelectorAll("#tools button, #editor button")) button.disabled = busy;
  $("undo").disabled ||= !view.undo;
  $("redo").disabled ||= !view.redo;
  showProposal(view.proposal);
  showFindings();
  draw(view, layout());
  attach(view, hadFocus);
  showNow();
}

function showFindings() {
  const items = view.marks.slice(0, MOST_FINDINGS).map(mark => make("li", { className: mark.kind },
    make("button", { onclick: () => goTo(mark.who, mark.start) },
      make("b", {}, mark.rule + KINDS[mark.kind]), ` ${mark.message}.`, make("small", {}, mark.text))));
  if (view.marks.length > MOST_FINDINGS) items.push(make("li", {}, `And ${view.marks.length - MOST_FINDINGS} more.`));
  if (!items.length) items.push(make("li", {}, view.empty ? "Press Solve for a plan." : "Every rule is kept."));
  $("findings").replaceChildren(...view.amendments.map(text => make("li", {}, `The case was changed. ${text}`)), ...items);
}

function showProposal(proposal) {
  const appears = $("proposal").hidden, focused = $("proposal").contains(document.activeElement) && document.activeElement.id;
  $("proposal").hidden = !proposal;
  if (!proposal) return;
  const list = (title, items, none) => items && make("section", {}, make("h3", {}, title),
    make("ul", {}, items.length ? items.map(item => make("li", {}, item)) : make("li", {}, none)));
  const way = ({ kind, cost, summary, helps }) => make("button", {
    id: `way-${kind}`, disabled: !helps, ariaPressed: String(kind === proposal.chosen),
    onclick: () => act("choose", { kind: kind === proposal.chosen ? null : kind }),
  }, make("b", {}, WAYS[kind]), make("span", {}, cost), make("small", {}, summary));
  $("proposal").replaceChildren(
    make("footer", {}, make("h2", {}, proposal.verdict),
      make("button", { id: "discard", onclick: () => act("discard") }, "Discard"),
      make("button", { id: "accept", className: "primary", disabled: !proposal.acceptable, onclick: () => act("accept") }, "Accept")),
    ...proposal.why.map(line => make("p", {}, line)),
    make("div", { className: "ways" }, proposal.ways.map(way)),
    make("div", { className: "lists" },
      list("In the next half hour", proposal.soon, "Nothing changes."),
      list("Who must move", proposal.moves?.map(([name, text]) => [make("b", {}, name), `: ${text}`]), "Nobody.")),
  );
  if (appears || focused) $(focused || "discard").focus();
}

listen(answer => {
  if (answer.examples) {
    view = answer;
    show();
  }
  if (answer.error || answer.examples || gone) say(answer.error && !document.querySelector("dialog[open]") ? answer.error : answer.notice, answer.error);
  gone = answer.gone;
  if (!answer.version) return;
  job = answer.job;
  $("job").hidden = !job;
  $("job-title").textContent = job ? job.title + (job.fitness ? `: the best fitness so far is ${job.fitness.toFixed(4)}` : "…") : "";
  if (job?.share) $("job-share").value = job.share;
  else $("job-share").removeAttribute("value");
});

for (const action of ["undo", "redo", "solve"]) $(action).onclick = () => act(action);
$("stop").onclick = stop;
$("change").onclick = () => changeTheDay(view, now());
$("edit-case").onclick = () => editCase(view);
$("save").onclick = () => save(layout());
$("open").onclick = () => { choosing = !choosing; show(); };
$("now").onchange = () => { chosenNow = Number($("now").value); showNow(); };
$("print").onclick = () => Object.assign($("paper"), {
  onload: () => $("paper").contentWindow.print(), src: `save/html?print&layout=${layout()}`,
});
for (const radio of document.querySelectorAll("[name=layout]")) radio.onchange = show;

$("upload").onchange = async ({ target }) => {
  // Rules before the case that names them, and the case before its plan.
  const rank = async file => !file.name.toLowerCase().endsWith(".toml") ? 2 : /\[\[\s*staff/.test(await file.slice(0, 1e6).text()) ? 1 : 0;
  const files = await Promise.all([...target.files].map(async file => [await rank(file), file]));
  for (const [, file] of files.sort((a, b) => a[0] - b[0])) {
    if (job) await stop();
    while (job && !gone) await new Promise(done => setTimeout(done, 100));
    if (view.proposal) await act("discard");
    if ((await upload(file)).error) break;
    choosing = false;
  }
  target.value = "";
  show();
};

addEventListener("keydown", event => {
  const key = event.key.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || document.querySelector("dialog[open]") || !view.people) return;
  if (key === "z" || key === "y") act(key === "y" || event.shiftKey ? "redo" : "undo");
  else if (key === "s") save(layout());
  else if (key === "p") $("print").click();
  else return;
  event.preventDefault();
});

history.replaceState(null, "", "/");  // the cookie has the token now
setInterval(showNow, 20_000);
for (let tick = 0; ; tick++) {
  if (job || tick % 10 === 0) await refresh();
  await new Promise(done => setTimeout(done, 200));
}
