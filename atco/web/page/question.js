// The one dialog that asks before something is discarded.

import { $ } from "./dom.js";

export function confirmed(question) {
  const dialog = $("question");
  $("question-text").textContent = question;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise(resolve => {
    dialog.onclose = () => resolve(dialog.returnValue === "yes");
  });
}
