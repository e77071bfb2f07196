// The page of a budget: each control says which edit it makes, and this passes it on.

import { discard, edit, file, isSaved, refresh, restore, saveCopy, start, view } from "./saving.js";
import { acceptFiles, ask, byId, route, submit, toast } from "./talk.js";

const page = byId("page");
const failed = (error) => toast(error.message);

function editOf(control) {
  const text = control.type === "checkbox" ? String(control.checked) : control.value;
  return { action: control.dataset.action, path: JSON.parse(control.dataset.path), text };
}

page.addEventListener("input", ({ target }) => {
  if (target.dataset.action === "rename") target.isRenamed = true; // half a name would be put into every equation
  else if (target.dataset.action) edit(editOf(target), target);
});

function finishRenaming(control) {
  if (!control?.isRenamed) return;
  control.isRenamed = false;
  edit(editOf(control), control);
}
page.addEventListener("change", ({ target }) => finishRenaming(target));
page.addEventListener("focusout", ({ target }) => finishRenaming(target));
addEventListener("pagehide", () => finishRenaming(document.activeElement));

let chooserTarget;
page.addEventListener("click", (event) => {
  const control = event.target.closest("button, a");
  if (!control || event.ctrlKey || event.metaKey) return;
  const data = control.dataset;
  if ("view" in data) {
    event.preventDefault();
    view(data.view || control.href, data.focus);
  } else if (data.action) edit(editOf(control), control, data.focus);
  else if (data.post) submit(control, data.post).then(refresh);
  else if (data.choose) {
    chooserTarget = data.choose;
    byId("chooser").click();
  } else if (control.id === "undo" || control.id === "redo") restore(control.id === "redo");
});

page.addEventListener("submit", (event) => {
  event.preventDefault();
  if (!isSaved() || event.submitter.ariaDisabled === "true") return toast("The result is not complete yet. Try again in a moment.");
  const form = new FormData(event.target);
  const entries = Object.fromEntries([...form.keys()].map((name) => [name, form.getAll(name)]));
  submit(event.submitter, event.target.dataset.post, entries).then(refresh);
});

// Enter moves down a column, as in a spreadsheet.
function moveDown(control, step) {
  const column = control.closest("td, th").cellIndex;
  const cells = [...control.closest("table").rows].map((row) => row.cells[column]?.querySelector("input, textarea"));
  const fields = cells.filter((field) => field && !field.closest(".details"));
  const next = fields[fields.indexOf(control) + step];
  next?.focus();
  next?.select();
}

addEventListener("keydown", (event) => {
  if (event.altKey && event.code === "KeyZ") {
    event.preventDefault();
    restore(event.shiftKey);
  } else if (event.key === "Enter" && event.target.matches(".sheet :is(.input, .component) input")) {
    moveDown(event.target, event.shiftKey ? -1 : 1);
  }
});

// Opens the account of how the input's file was read.
function attach(changes, path) {
  const address = new URL(location);
  if (path[0] === "inputs" && changes[0].action === "attach") {
    address.searchParams.set("open", `${address.searchParams.get("open") ?? ""} f-inputs-${path[1]}-file`);
    history.replaceState(null, "", address);
  }
  for (const change of changes) edit(change);
}

async function upload(dropped, target) {
  const path = JSON.parse(target);
  const name = await ask(route("upload", { file, name: dropped.name }), dropped);
  if (path[0] !== "batch") return attach([{ action: "attach", path, text: name }], path);
  view(route("budget", { file, tab: "batch", table: name }));
}

byId("chooser").addEventListener("change", ({ target }) => {
  upload(target.files[0], chooserTarget).catch(failed);
  target.value = "";
});

acceptFiles(
  (element) => element.closest?.("[data-drop]") ?? page.querySelector("[data-drop][data-anywhere]"),
  (files, zone) => {
    if (!zone || files.length !== 1) toast("Drop one file on the input or the field that it is for.");
    else upload(files[0], zone.dataset.drop).catch(failed);
  },
);

page.addEventListener("paste", (event) => {
  const zone = event.target.closest("[data-paste]");
  const cells = event.clipboardData.getData("text/plain");
  const { selectionStart, selectionEnd, value } = event.target;
  const joinsOthers = event.target.matches("textarea") && selectionEnd - selectionStart < value.length;
  if (!zone || joinsOthers || !/[\t\n]/.test(cells.trim())) return;
  event.preventDefault();
  const path = JSON.parse(zone.dataset.paste);
  ask(route("paste", { file }), { path, cells }).then((changes) => attach(changes, path), failed);
});

function showPreview() {
  const frame = byId("preview"), address = byId("paper")?.dataset.preview;
  if (!address || frame.dataset.shows === address) return;
  const scrolled = frame.contentWindow.scrollY;
  if (frame.dataset.shows) byId("answer").replaceChildren(); // what was issued is no longer what is shown
  frame.dataset.shows = address;
  frame.className = "loading";
  frame.onload = () => {
    const sheet = frame.contentDocument?.documentElement;
    if (!sheet) return;
    sheet.style.zoom = Math.min(1, frame.clientWidth / 950);
    sheet.querySelector("body").style.margin = "0 auto";
    frame.contentWindow.scrollTo(0, scrolled);
    frame.className = "";
  };
  frame.contentWindow.location.replace(address);
}

let polling;
page.addEventListener("shown", () => {
  showPreview();
  clearTimeout(polling);
  if (page.querySelector("[data-running]")) polling = setTimeout(refresh, 300);
});

byId("save-copy").addEventListener("click", () => saveCopy().catch(failed));
byId("discard").addEventListener("click", discard);
start();
