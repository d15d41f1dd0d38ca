// Talking to the server. Requests go one at a time, each on the version that the last one left.

const GONE = "The server does not answer. Your last edit is kept: start atco serve again, and open the address that it prints.";
let version, last = Promise.resolve(), listener = () => {};

export const listen = callback => { listener = callback; };

async function ask(path, options) {
  let answer;
  try {
    answer = await (await fetch(path, options)).json();
  } catch {
    answer = { error: GONE, gone: true };
  }
  version = answer.version ?? version;
  listener(answer);
  return answer;
}

const inTurn = work => (last = last.then(work, work));

// `body` may be a function, for an edit that depends on the ones before it. A form gives the version that it was filled from.
export const act = (action, body = {}, seen) => inTurn(() => {
  const given = typeof body === "function" ? body() : body;
  return given && ask(`do/${action}?version=${seen ?? version}`, { method: "POST", body: JSON.stringify(given) });
});
export const upload = (file, tab) => inTurn(() =>
  ask(`do/upload?version=${version}&tab=${tab}&name=${encodeURIComponent(file.name)}`, { method: "POST", body: file }));
export const refresh = () => inTurn(() => ask(`view?version=${version}`));
export const stop = () => inTurn(() => fetch("stop", { method: "POST" }));

// What changes nothing need not wait its turn. A failure is told, and gives null.
export async function get(path, query = {}) {
  const answer = await fetch(`${path}?${new URLSearchParams(query)}`).then(reply => reply.json()).catch(() => ({ error: GONE, gone: true }));
  if (answer.error) listener(answer);
  return answer.error ? null : answer;
}
