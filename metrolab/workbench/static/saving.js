// The edits of one budget on their way to its file. They stay in the browser's storage until the file has them.

import { morph } from "./morph.js";
import { ask, byId, route, toast } from "./talk.js";

const page = byId("page");
export const file = page.dataset.file;
const key = `metrolab ${page.dataset.folder} ${file}`;

// `base` is the text that the edits were made to. The first `sent` of them are on their way.
let { base, edits } = JSON.parse(localStorage.getItem(key)) ?? { base: page.dataset.text, edits: [] };
let sent = 0;
let busy = false; // a request is on its way
let wanted = false; // another is to follow it
let held = null; // the refusal for which the edits are kept back
let focus = null; // the id of the control that gets the focus after the next answer
let typedInto = null;
let lastChanged = null; // the id of the control whose typing the latest step of undo covers
let simulating = null; // the version for which Monte Carlo is running
let delay;
const undoStack = [];
const redoStack = [];

export function edit(change, source, thenFocus) {
  const isTyping = ["set", "fill", "text"].includes(change.action) && source?.matches("input, textarea");
  const last = edits.length > sent && edits.at(-1);
  if (last && isTyping && last.id === source.id && last.action === change.action) edits.pop();
  edits.push({ ...change, id: source?.id });
  if (!change.restores) redoStack.length = 0;
  typedInto = isTyping ? source : null;
  focus = thenFocus;
  store();
  if (!held) refresh();
}

export function restore(forward) {
  const [from, to] = forward ? [redoStack, undoStack] : [undoStack, redoStack];
  if (!from.length || edits.length) return;
  to.push(base);
  edit({ action: "text", text: from.pop(), restores: true });
}

export function view(address, thenFocus) {
  history.replaceState(null, "", address);
  focus = thenFocus;
  refresh();
}

export const isSaved = () => !edits.length;

export async function saveCopy() {
  const answer = await ask(route("copy", { file }), { base, edits });
  forget();
  location.assign(answer.go);
}

export function discard() {
  forget();
  refresh();
}

function forget() {
  edits = [];
  typedInto = null;
  hold(null);
  store();
}

function store() {
  page.classList.toggle("stale", edits.length > 0);
  try {
    if (edits.length) localStorage.setItem(key, JSON.stringify({ base, edits }));
    else localStorage.removeItem(key);
  } catch {
    // A full storage must not keep the edit from the file.
  }
}

function hold(refusal) {
  held = refusal;
  byId("unsaved").hidden = !refusal;
  byId("unsaved-cause").textContent = refusal?.message ?? "";
  byId("save-copy").hidden = !refusal?.status;
}

// One request at a time, so that answers cannot overtake one another.
export async function refresh() {
  wanted = true;
  if (busy) return;
  busy = true;
  while (wanted) {
    wanted = false;
    sent = edits.length;
    try {
      const answer = await ask(location.href, sent ? { base, edits } : undefined);
      receive(answer.querySelector("#page"));
    } catch (error) {
      if (edits.length) hold(error);
      else toast(error.message);
      wanted = false;
    }
    sent = 0;
  }
  busy = false;
}

function receive(fresh) {
  if (!sent && edits.length) return; // typed meanwhile, into the text that is still on the screen
  const arrived = edits.splice(0, sent);
  const changedElsewhere = sent ? "merged" in fresh.dataset : fresh.dataset.text !== base;
  if (changedElsewhere) {
    undoStack.length = redoStack.length = 0; // undoing would overwrite that change
    if (!sent) typedInto = null;
  } else if (fresh.dataset.text !== base) {
    const { id, restores } = arrived.at(-1);
    if (!restores && !(typedInto && id === lastChanged)) undoStack.push(base);
    lastChanged = id;
  }
  base = fresh.dataset.text;
  hold(null);
  if (fresh.dataset.refusals) toast(fresh.dataset.refusals);
  morph(page, fresh, keeps);
  store();
  if (focus && !wanted) {
    byId(focus)?.focus();
    byId(focus)?.select?.();
    focus = null;
  }
  settled();
}

function keeps(control) {
  const isBeingTyped = control === document.activeElement && (control === typedInto || control.isRenamed);
  return !control.dataset.action || isBeingTyped || edits.some((waiting) => waiting.id === control.id);
}

function settled() {
  byId("undo").ariaDisabled = String(!undoStack.length);
  byId("redo").ariaDisabled = String(!redoStack.length);
  page.dispatchEvent(new Event("shown"));
  clearTimeout(delay);
  if ("simulating" in page.dataset && !edits.length) delay = setTimeout(simulate, 250);
}

async function simulate() {
  const version = page.dataset.version;
  if (simulating === version) return;
  simulating = version;
  const ended = await ask(route("simulate", { file }), {}).catch(() => null);
  if (simulating === version) simulating = null;
  if (ended !== null && version === page.dataset.version) refresh();
}

async function watch() {
  if (busy || document.hidden) return;
  if (edits.length) {
    if (!held?.status) refresh(); // the workbench did not answer, and may be back
    return;
  }
  const version = await ask(route("version", { file })).catch(() => null);
  if (version && version !== page.dataset.version) refresh();
}

export function start() {
  setInterval(watch, 1500);
  addEventListener("focus", () => held || refresh()); // a file of readings may have changed too
  addEventListener("beforeunload", (event) => held && event.preventDefault());
  store();
  if (edits.length) refresh();
  else settled();
}
