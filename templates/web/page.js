// Sends each action to the server, and then shows the page as the server has it.
// Nothing here knows a rule, and no text of the user's is ever parsed as HTML by us.

const page = () => document.getElementById("page");
const GONE = "The page cannot reach arnold-mzn. If that was closed, start it again and open the new address.";
let version = page().dataset.version;
let queue = Promise.resolve();
let waiting = 0;

async function parsed(address) {
  const response = await fetch(address);
  if (!response.ok) throw new Error(GONE);
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

// Touch only what differs, so that a large grid is not laid out anew, and focus and scrolling stay.
function patch(old, fresh) {
  if (old.isEqualNode(fresh) && !old.matches?.("form")) return;
  const isAlike = old.tagName && old.tagName === fresh.tagName && !old.matches("form, details") &&
    old.childNodes.length === fresh.childNodes.length;
  if (!isAlike) return old.replaceWith(fresh);
  for (const {name} of [...old.attributes]) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const {name, value} of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  const children = [...fresh.childNodes];
  [...old.childNodes].forEach((child, position) => patch(child, children[position]));
}

// Show the page as the server has it, keeping what is unfolded and what is chosen.
async function refresh(address) {
  const stays = !address || new URL(address, location).href === location.href;
  const fresh = await parsed(address || location.href);
  const twin = (element) => fresh.getElementById(element.id);
  const kept = (query) => stays ? [...page().querySelectorAll(query)].filter(twin) : [];
  const focused = document.activeElement?.id;
  const scrolls = kept(".sheet[id]").map((one) => [one.id, one.scrollLeft, one.scrollTop]);
  const choices = kept("#desk select[id]").map((one) => [one.id, one.value]);
  for (const one of kept("details[id]:not([data-load])")) twin(one).open = one.open;
  document.title = fresh.title;
  patch(page(), fresh.getElementById("page"));
  version = page().dataset.version;
  if (!stays) {
    history.pushState(null, "", address);
    scrollTo(0, 0);
  }
  for (const [id, left, top] of scrolls) document.getElementById(id).scrollTo(left, top);
  for (const [id, value] of choices) document.getElementById(id).value = value;
  if (focused) document.getElementById(focused)?.focus({preventScroll: true});
  arrived();
}

function arrived() {
  page().querySelectorAll("details[data-load][open]").forEach(load);
  document.dispatchEvent(new Event("arrived"));
  if (document.getElementById("activity")) watch();
}

async function load(details) {
  const slot = details.querySelector(".loaded.soft");
  if (!slot) return;
  slot.classList.remove("soft");
  try {
    slot.replaceChildren(...(await parsed(details.dataset.load)).querySelector("main").childNodes);
  } catch {
    slot.textContent = GONE;
  }
}

let isWatching = false;
async function watch() {
  if (isWatching) return;
  isWatching = true;
  try {
    for (let news; (news = (await parsed("activity")).body).hasChildNodes(); ) {
      document.getElementById("progress")?.replaceChildren(...news.childNodes);
    }
    isWatching = false;
    await refresh();
    const news = ["main > .error", ".question", ".told"].map((query) => page().querySelector(query));
    news.find(Boolean)?.scrollIntoView({block: "center"});
  } catch {
    isWatching = false;
    complain(GONE);
  }
}

function complain(message, place = "page") {
  const error = Object.assign(document.createElement("div"), {className: "error", role: "alert"});
  error.textContent = message;
  const home = [...document.querySelectorAll("[data-place]")].find((one) => one.dataset.place === place);
  if (home && place !== "page") home.after(error);
  else page().querySelector("main").prepend(error);
  error.scrollIntoView({block: "nearest"});
}

async function send(action, fields, place) {
  document.querySelectorAll(".error[role]").forEach((error) => error.remove());
  const period = document.getElementById("desk")?.dataset.period;
  const body = JSON.stringify({period, ...fields, version});
  const response = await fetch(`do/${action}`, {method: "POST", body});
  const reply = await response.json();
  if (response.ok) {
    version = reply.version;
    if (reply.go || waiting === 1) await refresh(reply.go);
    return;
  }
  // A form keeps what was typed in it, unless the files have changed under it.
  if (response.status === 409 || fields.cells) await refresh();
  complain(reply.error, place);
}

// Actions go one at a time, so quick typing loses nothing.
export function act(action, fields = {}, place = "page") {
  waiting += 1;
  document.body.setAttribute("aria-busy", "true");
  queue = queue.then(() => send(action, fields, place)).catch(() => complain(GONE)).finally(() => {
    waiting -= 1;
    if (!waiting) document.body.removeAttribute("aria-busy");
  });
}

export const placeOf = (element) => element.closest("[data-place]")?.dataset.place;

function encoded(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve([file.name, reader.result.slice(reader.result.indexOf(",") + 1)]);
    reader.onerror = () => reject(new Error(`${file.name} cannot be read; is it a folder?`));
    reader.readAsDataURL(file);
  });
}

async function upload(form, files) {
  const megabytes = page().dataset.megabytes;
  try {
    if (files.reduce((sum, file) => sum + file.size, 0) > megabytes * 2 ** 20) {
      throw new Error(`The files are too large: the page takes up to ${megabytes} MB at a time.`);
    }
    if (new Set(files.map((file) => file.name)).size < files.length) {
      throw new Error("Two of the files have the same name; add them one after the other.");
    }
    const pairs = await Promise.all(files.map(encoded));
    if (pairs.length) act(form.dataset.action, {files: Object.fromEntries(pairs)}, placeOf(form));
  } catch (error) {
    complain(error.message, placeOf(form));
  }
}

async function download(link) {
  const response = await fetch(link.href);
  if (!response.ok) return complain((await response.json()).error, placeOf(link));
  const name = decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]);
  const href = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement("a"), {href, download: name}).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

document.addEventListener("submit", (event) => {
  event.preventDefault();
  const form = event.target;
  act(form.dataset.action, Object.fromEntries(new FormData(form, event.submitter)), placeOf(form));
});

document.addEventListener("change", ({target}) => {
  if (target.type !== "file") return;
  upload(target.form, [...target.files]);
  target.value = "";
});

for (const kind of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(kind, (event) => {
    event.preventDefault();  // or the browser would leave the page to show the file
    const form = document.querySelector("form.drop");
    form?.classList.toggle("over", kind === "dragover");
    if (form && kind === "drop") upload(form, [...event.dataTransfer.files]);
  });
}

document.addEventListener("toggle", ({target}) => target.open && target.dataset.load && load(target), true);

document.addEventListener("click", (event) => {
  const target = event.target.closest("button, a");
  if (!target) return;
  if (target.id === "stop") fetch("stop", {method: "POST"});
  if (target.id === "print") print();
  if (target.dataset.do) act(target.dataset.do, {}, placeOf(target));
  if (target.dataset.opens) {
    const panel = document.getElementById(target.dataset.opens);
    panel.hidden = !panel.hidden;
    target.setAttribute("aria-expanded", !panel.hidden);
    panel.querySelector("input:not([type=hidden])").focus();
  }
  if ("more" in target.dataset) {
    for (const one of target.parentNode.children) one.hidden = one === target;
  }
  if ("download" in target.dataset) {
    event.preventDefault();
    download(target).catch(() => complain(GONE));
  }
});

addEventListener("popstate", () => location.reload());
queueMicrotask(arrived);
