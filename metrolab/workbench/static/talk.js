// Requests to the workbench, and what is done with their answers. Nothing is calculated on this side.

export class Refusal extends Error {
  constructor(message, status = 0) {
    super(message);
    this.status = status; // 0 where there was no answer
  }
}

const GONE = "The workbench does not answer. Start it again with the same --port, and open its new address.";

// With a body it is a POST: of a file as it is, and of anything else as JSON.
export async function ask(address, body) {
  const options = body === undefined ? {} : { method: "POST", body: body instanceof Blob ? body : JSON.stringify(body) };
  let response, text;
  try {
    response = await fetch(address, options);
    text = await response.text();
  } catch {
    throw new Refusal(GONE);
  }
  if (response.status === 403) throw new Refusal("The workbench was started again. Open its new address.");
  if (!response.ok) throw new Refusal(text, response.status);
  return response.headers.get("Content-Type").includes("json") ? JSON.parse(text) : parsed(text);
}

function parsed(html) {
  return new DOMParser().parseFromString(html, "text/html").body;
}

export function route(name, query) {
  return `${name}?${new URLSearchParams(query)}`;
}

export const byId = (id) => document.getElementById(id);

let fading;
export function toast(message) {
  byId("toast").textContent = message;
  clearTimeout(fading);
  fading = setTimeout(() => (byId("toast").textContent = ""), 9000);
}

// Sends a request whose answer is either another page to go to, or a piece to show under #answer.
export async function submit(source, address, body = {}) {
  if (source.ariaBusy === "true") return;
  source.ariaBusy = "true";
  try {
    const answer = await ask(address, body);
    if (answer.go) location.assign(answer.go);
    else show(...(answer.children ?? []));
  } catch (error) {
    if (byId("answer")) show(problem(error.message));
    else toast(error.message);
  } finally {
    source.ariaBusy = null;
  }
}

export function show(...pieces) {
  byId("answer")?.replaceChildren(...pieces);
  byId("answer")?.scrollIntoView({ block: "nearest" });
}

export function problem(message) {
  return Object.assign(document.createElement("p"), { className: "problem", textContent: message });
}

// `zone(element)` is what lights up under a dragged file. Without this, the browser would leave for the file.
export function acceptFiles(zone, take) {
  let lit;
  const light = (element) => {
    lit?.classList.remove("dropping");
    lit = element;
    lit?.classList.add("dropping");
  };
  for (const name of ["dragover", "dragleave", "drop"]) {
    addEventListener(name, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      light(name === "dragover" ? zone(event.target) : null);
      if (name === "drop") take([...event.dataTransfer.files], zone(event.target));
    });
  }
}
