// The page: it shows what the server says, and asks the server for every change.

import { drawWatch } from "./board.js";
import { logged, minute, onTick, setShift, standing } from "./clock.js";
import { $, make } from "./dom.js";
import { changeTheDay, editRoom, editRules, editUnit } from "./forms.js";
import { drawMonth } from "./month.js";
import { drawNow, drawPlan, drawProposal, layout } from "./plan.js";
import { confirmed } from "./question.js";
import { act, done, download, listen, refresh, stop, upload, useClock } from "./server.js";
import { fromWorkbook } from "./workbook.js";

const SHIFT_FORMATS = { pdf: "For the wall", xlsx: "A workbook", html: "A page", csv: "A plain sheet", png: "A picture", svg: "A drawing",
  json: "For other programs", txt: "Slot strings", log: "The log, in CSV", toml: "The room, with its rules", rules: "The rules alone, in TOML" };
const MONTH_FORMATS = { workbook: "Your own workbook, with only the duties changed", pdf: "For the wall", xlsx: "A workbook", html: "A page", csv: "A plain sheet", png: "A picture", ics: "A calendar",
  json: "For other programs", toml: "The roster file, with its rules", zip: "All of it, to open here again" };
let view = {}, job, gone, toldVersion, worked = "plan";

function tab() {
  const open = { open: true, plan: view.shift, watch: view.shift, month: view.month };
  return [location.hash.slice(1), "plan", "month", "open"].find(name => Object.hasOwn(open, name) && open[name]);
}

const go = name => { location.hash = name; };

function say(text, isError) {
  $("message").textContent = text ?? "";
  Object.assign($("banner"), { hidden: !text, className: isError ? "error" : "" });
}

function show() {
  if (!view.examples) return;
  const name = tab(), shown = { plan: view.shift, watch: view.shift, month: view.month }[name], proposal = view.shift?.proposal;
  worked = name === "open" ? worked : name;
  document.body.className = name;
  for (const part of document.querySelectorAll("[data-in]")) part.hidden = !part.dataset.in.split(" ").includes(name);
  for (const link of $("tabs").children) {
    link.hidden = !{ "#open": true, "#month": view.month }[link.hash] && !(view.shift && ["#plan", "#watch"].includes(link.hash));
    link.ariaCurrent = link.hash === `#${name}` ? "page" : null;
  }
  $("examples").replaceChildren(...view.examples.map(example =>
    make("button", { onclick: async () => done(await act("example", { name: example })) && go("plan") }, example)));
  $("earlier").hidden = view.earlier !== "asking";
  $("restore").hidden = !view.earlier;
  $("tools").hidden = !(view.shift || view.month);
  $("verdict").hidden = !shown;
  document.title = shown ? `${shown.title}: ${shown.verdict}` : "atco";
  $("title").textContent = shown?.title ?? "atco";
  $("particulars").textContent = shown?.particulars ?? "Rosters and shifts, within the law";
  $("verdict").textContent = (shown?.proposal?.acceptable ? "Proposed: " : "") + shown?.verdict;
  $("verdict").className = !shown || shown.empty ? "" : shown.legal ? "legal" : "illegal";
  const busy = Boolean(view.job || proposal);
  for (const button of document.querySelectorAll("#tools button, .fields button, #mend button, #mend-month, #open button")) button.disabled = busy;
  $("undo").disabled ||= !view.undo;
  $("redo").disabled ||= !view.redo;
  $("mend").hidden = busy || !view.shift?.mendable;
  if (view.shift) setShift(view.shift, view.typed_minute);
  drawProposal(view.shift);
  if (name === "plan") drawPlan(view.shift);
  if (name === "watch") drawWatch(view.shift, busy);
  if (name === "month") drawMonth(view.month, view.version, go);
  if (view.offer && !$("question").open) answerOffer();
}

async function answerOffer() {
  const question = view.offer;
  view.offer = null;
  act("answer-offer", { yes: await confirmed(question) });
}

function bestSoFar({ fitness, cost, bound, legal }) {
  if (fitness) return `: the best fitness so far is ${fitness.toFixed(4)}`;
  if (typeof cost === "number") return `: the least cost so far is ${cost}` + (bound ? `, and none is under ${bound}` : "");
  return legal ? ": one plan is found, and the search looks for a better" : "…";
}

listen(answer => {
  if (answer.examples) {
    view = answer;
    show();
  }
  if (answer.error && !$("form").open) say(answer.error, true);
  else if (gone || (answer.examples && answer.version !== toldVersion)) say(answer.notice);
  if (answer.examples) toldVersion = answer.version;
  gone = answer.gone;
  if (!answer.version) return;
  job = answer.job;
  $("job").hidden = !job;
  $("job-title").textContent = job ? job.title + bestSoFar(job) : "";
  if (job?.share) $("job-share").value = job.share;
  else $("job-share").removeAttribute("value");
});
useClock(standing);
onTick(() => {
  if (view.shift.logged) refresh(true);  // with a log, the verdict goes by the minute
  else if (tab() === "watch") drawWatch(view.shift, Boolean(job || view.shift.proposal));
  else if (tab() === "plan" && $("now-line")) drawNow(view.shift);
});

const query = format => tab() === "month" ? "month" : `layout=${layout()}&minute=${format === "log" ? logged() : standing()}`;

function save() {
  if (job || (tab() !== "month" && view.shift.proposal)) return say("Finish with the search or its proposal first, and then save.", true);
  const formats = Object.entries(tab() === "month" ? MONTH_FORMATS : SHIFT_FORMATS).filter(([format]) => format !== "workbook" || view.month.workbook);
  $("formats").replaceChildren(...formats.map(([format, words]) =>
    make("li", {}, make("a", { href: `save/${format}?${query(format)}`, onclick: download }, make("b", {}, format), ` ${words}`))));
  $("files").showModal();
}

$("dismiss").onclick = () => say("");
for (const action of ["undo", "redo"]) $(action).onclick = () => act(action);
for (const button of $("earlier").querySelectorAll("button")) button.onclick = () => act("earlier", { choice: button.value });
$("restore").onclick = async () => { await act("earlier", { choice: "restore" }); go(worked); };
$("stop").onclick = stop;
$("change").onclick = () => changeTheDay({ ...view.shift, version: view.version }, minute());
$("edit-room").onclick = () => editRoom("edit");
$("new-day").onclick = () => editRoom("day");
$("new-room").onclick = () => editRoom("new", () => go("plan"));
$("edit-unit").onclick = () => editUnit(false);
$("new-roster").onclick = () => editUnit(true, () => go("month"));
$("edit-rules").onclick = () => editRules(tab() === "month" ? "roster" : "rule");
$("save").onclick = save;
$("print").onclick = () => Object.assign($("paper"), { onload: () => $("paper").contentWindow.print(), src: `save/html?print&${query()}` });

// Rules go before the case that names them, a case before the roster that names it, and a sheet last unless the roster names it.
async function inOrder(files) {
  const texts = await Promise.all(files.map(file => file.name.toLowerCase().endsWith(".toml") ? file.slice(0, 1e6).text() : null));
  const unit = texts.find(text => /^\s*\[\s*duties/m.test(text ?? ""));
  const kind = (text, { name }) => text === null ? (unit?.includes(`"${name}`) ? 0 : 4) : text === unit ? 3 : /\[\[\s*staff/.test(text) ? 2 : 1;
  const room = texts.some((text, n) => kind(text, files[n]) === 2);
  return [files.map((file, n) => [kind(texts[n], file), file]).sort((a, b) => a[0] - b[0]), unit || files.some(({ name }) => /\.zip$/i.test(name)) ? "month" : room ? "plan" : worked];
}

async function endSearch() {
  if (job) await stop();
  while (job && !gone) await new Promise(resolve => setTimeout(resolve, 100));
  if (view.shift?.proposal) await act("discard");
}

async function startFromWorkbook(file) {
  await endSearch();
  if (done(await upload(file, "aside"))) fromWorkbook(file.name, () => go("month"));
}

async function openFiles(chosen) {
  const isLoneSheet = chosen.length === 1 && /\.(csv|tsv|xls[xm]?|ods)$/i.test(chosen[0].name);
  if (isLoneSheet && !view.shift && !view.month) return startFromWorkbook(chosen[0]);
  const [files, where] = await inOrder(chosen);
  for (const [kind, file] of files) {
    await endSearch();
    const aside = kind === 0 || (kind === 1 && files.some(([other]) => other === 2 || other === 3));
    if (!done(await upload(file, aside ? "aside" : where))) return;
  }
  go(where);
}

for (const [id, take] of [["upload", openFiles], ["own-workbook", ([file]) => startFromWorkbook(file)]]) {
  $(id).onchange = async ({ target }) => {
    await take([...target.files]);
    target.value = "";
  };
}

// The second click of a double click would land on whatever button has taken the place of the first.
addEventListener("click", event => {
  if (event.detail > 1 && event.target.closest("button:not(#undo, #redo)")) {
    event.stopPropagation();
    event.preventDefault();
  }
}, true);
addEventListener("hashchange", show);
addEventListener("keydown", event => {
  const key = event.key.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || document.querySelector("dialog[open]") || tab() === "open") return;
  const isTyping = event.target.matches("input:not([type=radio], [type=checkbox])") && (event.target.id !== "code" || event.target.typed);
  if ((key === "z" || key === "y") && isTyping) return;
  if (key === "z" || key === "y") act(key === "y" || event.shiftKey ? "redo" : "undo");
  else if (key === "s") save();
  else if (key === "p") $("print").click();
  else return;
  event.preventDefault();
});

history.replaceState(null, "", `/${location.hash}`);  // the cookie has the token now
for (let tick = 0; ; tick++) {
  if (job || tick % 10 === 0) await refresh();
  await new Promise(resolve => setTimeout(resolve, 200));
}
