// The pages other than a budget's: forms that answer as they are typed in, buttons that post, and verifying.

import { morph } from "./morph.js";
import { acceptFiles, ask, byId, problem, route, show, submit, toast } from "./talk.js";

let asking = false;

async function follow(form) {
  const address = () => route("", new FormData(form));
  byId("page").classList.add("stale");
  if (asking) return;
  asking = true;
  try {
    let asked, answer;
    while (asked !== address()) {
      asked = address();
      answer = await ask(asked);
    }
    morph(byId("page"), answer.querySelector("#page"), () => true);
    history.replaceState(null, "", asked);
  } catch (error) {
    toast(error.message);
  } finally {
    asking = false;
  }
}

async function verify(files) {
  byId("drop-zone").ariaBusy = "true";
  show();
  for (const file of files) {
    const verdict = await ask(route("verify", { name: file.name }), file).catch((error) => error);
    show(...byId("answer").children, ...(verdict.children ?? [problem(verdict.message)]));
  }
  byId("drop-zone").ariaBusy = null;
}

addEventListener("input", ({ target }) => target.form?.matches("[data-live]") && follow(target.form));
addEventListener("submit", (event) => event.preventDefault());
addEventListener("click", ({ target }) => {
  const button = target.closest("button[data-post]");
  if (button) submit(button, button.dataset.post);
});
addEventListener("change", ({ target }) => {
  if (!target.matches("[data-verify]")) return;
  verify([...target.files]);
  target.value = "";
});
acceptFiles(
  () => byId("drop-zone"),
  (files, zone) => (zone ? verify(files) : toast("Open a budget to give it a file, or Records to verify one.")),
);
