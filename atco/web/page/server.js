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

// `body` may be a function, for an edit that depends on the ones before it.
export const act = (action, body = {}) => inTurn(() => {
  const given = typeof body === "function" ? body() : body;
  return given && ask(`do/${action}?version=${version}`, { method: "POST", body: JSON.stringify(given) });
});
export const upload = file => inTurn(() =>
  ask(`do/upload?version=${version}&name=${encodeURIComponent(file.name)}`, { method: "POST", body: file }));
export const refresh = () => inTurn(() => ask(`view?version=${version}`));
export const stop = () => inTurn(() => fetch("stop", { method: "POST" }));
export const caseForm = async () => (await fetch("case")).json();
