// Talking to the server. Requests go one at a time, each on the version that the last one left.

import { confirmed } from "./question.js";

const GONE =
  "The server does not answer. Your last edit is kept: start atco serve again, and open the address that it prints.";
let version;
let last = Promise.resolve();
let listener = () => {};
let minuteNow = () => 0;

export const listen = callback => {
  listener = callback;
};
// The verdict on a shift goes by the minute, so every request says which minute it is.
export const useClock = callback => {
  minuteNow = callback;
};

async function ask(path, options) {
  let answer;
  try {
    answer = await (await fetch(`${path}&minute=${minuteNow()}`, options)).json();
  } catch {
    answer = { error: GONE, gone: true };
  }
  if (answer.question) {
    return (await confirmed(answer.question)) ? ask(`${path}&sure`, options) : { declined: true };
  }
  version = answer.version ?? version;
  listener(answer);
  return answer;
}

const inTurn = work => (last = last.then(work, work));

// Whether an answer says that the action was done.
export const done = answer => Boolean(answer) && !answer.error && !answer.declined;

// `body` may be a function, for an edit that depends on the ones before it. A form gives the version that it was filled from.
export const act = (action, body = {}, seen) =>
  inTurn(() => {
    const given = typeof body === "function" ? body() : body;
    return (
      given &&
      ask(`do/${action}?version=${seen ?? version}`, {
        method: "POST",
        body: JSON.stringify(given),
      })
    );
  });
export const upload = (file, tab) =>
  inTurn(() =>
    ask(`do/upload?version=${version}&tab=${tab}&name=${encodeURIComponent(file.name)}`, {
      method: "POST",
      body: file,
    }),
  );
export const refresh = anew => inTurn(() => ask(`view?version=${anew ? "" : version}`));
export const stop = () => inTurn(() => fetch("stop", { method: "POST" }));
export const keepClock = minute =>
  fetch(minute === null ? "clock" : `clock?minute=${minute}`, { method: "POST" }).catch(() => {});

// What changes nothing need not wait its turn. A failure is told, and gives null.
export async function get(path, query = {}) {
  const answer = await fetch(`${path}?${new URLSearchParams(query)}`)
    .then(reply => reply.json())
    .catch(() => ({ error: GONE, gone: true }));
  if (answer.error) listener(answer);
  return answer.error ? null : answer;
}

// For the click on a link to a file. A plain link would fail without a word.
export async function download(event) {
  event.preventDefault();
  const reply = await fetch(event.currentTarget.href).catch(() => null);
  if (!reply?.ok) {
    for (const dialog of document.querySelectorAll("dialog[open]")) dialog.close();
    return listener(reply ? await reply.json() : { error: GONE, gone: true });
  }
  const name = decodeURIComponent(reply.headers.get("content-disposition").split("''")[1]);
  const link = Object.assign(document.createElement("a"), {
    href: URL.createObjectURL(await reply.blob()),
    download: name,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
