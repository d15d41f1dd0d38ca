// The page: it shows what the server says, and asks the server for every change.

import { drawWatch } from "./board.js";
import { logged, minute, onTick, setShift, standing } from "./clock.js";
import { changeTheDay } from "./day-form.js";
import { $, make } from "./dom.js";
import { inOrder, isSheet, offerToSave } from "./files.js";
import { drawMonth } from "./month.js";
import { drawNow, drawPlan, drawProposal, layout } from "./plan.js";
import { confirmed } from "./question.js";
import { editRoom } from "./room-form.js";
import { editRules } from "./rules-form.js";
import { act, done, listen, refresh, stop, upload, useClock } from "./server.js";
import { editUnit } from "./unit-form.js";
import { fromWorkbook } from "./workbook.js";

const BUSY_BUTTONS = "#tools button, .fields button, #mend button, #mend-month, #open button";
const POLL_MILLISECONDS = 200; // during a search; otherwise it asks a tenth as often

let view = {};
let job;
let gone; // whether the server has stopped answering
let toldVersion; // the one whose notice has been shown
let lastTab = "plan"; // other than Open

// The part of the work that a tab shows, if that is open.
const shownIn = name => ({ plan: view.shift, watch: view.shift, month: view.month })[name];
const isOffered = name => name === "open" || shownIn(name)?.title !== undefined;

function tab() {
  return [location.hash.slice(1), "plan", "month", "open"].find(isOffered);
}

const pause = () => new Promise(resolve => setTimeout(resolve, POLL_MILLISECONDS));
const go = name => {
  location.hash = name;
};

function say(text, isError) {
  $("message").textContent = text ?? "";
  Object.assign($("banner"), { hidden: !text, className: isError ? "error" : "" });
}

function show() {
  if (!view.examples) return;
  const name = tab();
  const busy = Boolean(view.job || view.shift?.proposal);
  if (name !== "open") lastTab = name;
  showTab(name);
  showHeader(shownIn(name));
  showWaysToOpen();
  enableButtons(busy);
  if (view.shift) setShift(view.shift, view.typed_minute);
  drawProposal(view.shift);
  if (name === "plan") drawPlan(view.shift);
  if (name === "watch") drawWatch(view.shift, busy);
  if (name === "month") drawMonth(view.month, view.version, go);
  if (view.offer && !$("question").open) answerOffer();
}

function showTab(name) {
  document.body.className = name;
  for (const part of document.querySelectorAll("[data-in]")) {
    part.hidden = !part.dataset.in.split(" ").includes(name);
  }
  for (const link of $("tabs").children) {
    link.hidden = !isOffered(link.hash.slice(1));
    link.ariaCurrent = link.hash === `#${name}` ? "page" : null;
  }
}

function showHeader(shown) {
  document.title = shown ? `${shown.title}: ${shown.verdict}` : "atco";
  $("title").textContent = shown?.title ?? "atco";
  $("particulars").textContent = shown?.particulars ?? "Rosters and shifts, within the law";
  $("tools").hidden = !(view.shift || view.month);
  $("verdict").hidden = !shown;
  if (!shown) return;
  $("verdict").textContent = (shown.proposal?.acceptable ? "Proposed: " : "") + shown.verdict;
  $("verdict").className = shown.legal ? "legal" : "illegal";
  if (shown.empty) $("verdict").className = "";
}

function showWaysToOpen() {
  const button = name => make("button", { onclick: () => openExample(name) }, name);
  $("examples").replaceChildren(...view.examples.map(button));
  $("earlier").hidden = view.earlier !== "asking";
  $("restore").hidden = !view.earlier;
}

async function openExample(name) {
  if (done(await act("example", { name }))) go("plan");
}

function enableButtons(busy) {
  for (const button of document.querySelectorAll(BUSY_BUTTONS)) button.disabled = busy;
  $("undo").disabled ||= !view.undo;
  $("redo").disabled ||= !view.redo;
  $("mend").hidden = busy || !view.shift?.mendable;
}

async function answerOffer() {
  const question = view.offer;
  view.offer = null;
  act("answer-offer", { yes: await confirmed(question) });
}

function bestSoFar({ fitness, cost, bound, legal }) {
  if (fitness) return `: the best fitness so far is ${fitness.toFixed(4)}`;
  if (typeof cost === "number")
    return `: the least cost so far is ${cost}` + (bound ? `, and none is under ${bound}` : "");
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
  // With a log, the verdict goes by the minute.
  if (view.shift.logged) refresh(true);
  else if (tab() === "watch") drawWatch(view.shift, Boolean(job || view.shift.proposal));
  else if (tab() === "plan" && $("now-line")) drawNow(view.shift);
});

function query(format) {
  if (tab() === "month") return "month";
  return `layout=${layout()}&minute=${format === "log" ? logged() : standing()}`;
}

function save() {
  const isMonth = tab() === "month";
  if (job || (!isMonth && view.shift.proposal)) {
    say("Finish with the search or its proposal first, and then save.", true);
  } else {
    offerToSave(isMonth && view.month, query);
  }
}

$("dismiss").onclick = () => say("");
for (const action of ["undo", "redo"]) $(action).onclick = () => act(action);
for (const button of $("earlier").querySelectorAll("button"))
  button.onclick = () => act("earlier", { choice: button.value });
$("restore").onclick = async () => {
  await act("earlier", { choice: "restore" });
  go(lastTab);
};
$("stop").onclick = stop;
$("change").onclick = () => changeTheDay({ ...view.shift, version: view.version }, minute());
$("edit-room").onclick = () => editRoom("edit");
$("new-day").onclick = () => editRoom("day");
$("new-room").onclick = () => editRoom("new", () => go("plan"));
$("edit-unit").onclick = () => editUnit(false);
$("new-roster").onclick = () => editUnit(true, () => go("month"));
$("edit-rules").onclick = () => editRules(tab() === "month" ? "roster" : "rule");
$("save").onclick = save;
$("print").onclick = () =>
  Object.assign($("paper"), {
    onload: () => $("paper").contentWindow.print(),
    src: `save/html?print&${query()}`,
  });

// Whether a file can be opened now. A proposed plan is discarded only after a yes.
async function makeWayForFiles() {
  const question = "A proposed plan is waiting. This would discard it.";
  if (view.shift?.proposal && !(await confirmed(question))) return false;
  await endSearch();
  return true;
}

async function endSearch() {
  if (job) await stop();
  while (job && !gone) await pause();
  if (view.shift?.proposal) await act("discard");
}

async function startFromWorkbook([file]) {
  if (done(await upload(file, "aside"))) fromWorkbook(file.name, () => go("month"));
}

async function openFiles(files) {
  const isLoneSheet = files.length === 1 && isSheet(files[0]);
  if (isLoneSheet && !view.shift && !view.month) return startFromWorkbook(files);
  const { uploads, tab: where } = await inOrder(files, lastTab);
  for (const { file, aside } of uploads) {
    await endSearch(); // a room that has just been opened is being solved
    if (!done(await upload(file, aside ? "aside" : where))) return;
  }
  go(where);
}

function onFiles(input, take) {
  input.onchange = async () => {
    if (input.files.length && (await makeWayForFiles())) await take([...input.files]);
    input.value = "";
  };
}
onFiles($("upload"), openFiles);
onFiles($("own-workbook"), startFromWorkbook);

// The second click of a double click would land on whatever button has taken the place of the first.
addEventListener(
  "click",
  event => {
    if (event.detail > 1 && event.target.closest("button:not(#undo, #redo)")) {
      event.stopPropagation();
      event.preventDefault();
    }
  },
  true,
);
addEventListener("hashchange", show);
addEventListener("keydown", event => {
  const key = event.key.toLowerCase();
  const isShortcut = event.ctrlKey || event.metaKey;
  if (!isShortcut || document.querySelector("dialog[open]") || tab() === "open") return;
  const isTyping =
    event.target.matches("input:not([type=radio], [type=checkbox])") &&
    (event.target.id !== "code" || event.target.typed);
  if ((key === "z" || key === "y") && isTyping) return;
  if (key === "z" || key === "y") act(key === "y" || event.shiftKey ? "redo" : "undo");
  else if (key === "s") save();
  else if (key === "p") $("print").click();
  else return;
  event.preventDefault();
});

history.replaceState(null, "", `/${location.hash}`); // the cookie has the token now
for (let tick = 0; ; tick++) {
  if (job || tick % 10 === 0) await refresh();
  await pause();
}
