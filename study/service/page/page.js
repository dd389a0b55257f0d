// Everything from the server is set with textContent, so names stay text.
import { byId, request } from "./request.js";

const grouped = (number) => number.toLocaleString("en");
const cards = new Map();
let latestCheck = new AbortController();
let checkTimer;

const api = (path, body, signal) => request(path, body && JSON.stringify(body), "application/json", signal);

function showVerdict(text, faulty) {
  byId("verdict").textContent = text;
  byId("verdict").className = faulty ? "error" : "quiet";
  byId("spec").setAttribute("aria-invalid", faulty);
}

function showTrouble(text) {
  byId("trouble").textContent = text;
  byId("trouble").hidden = !text;
}

async function check() {
  latestCheck.abort(); // which also ends its work on the server
  const mine = (latestCheck = new AbortController());
  const spec = byId("spec").value;
  const notice = setTimeout(() => mine === latestCheck && showVerdict("Checking…", false), 700);
  const found = spec.trim()
    ? await api("check", { spec }, mine.signal).catch((error) => ({ error: error.message }))
    : { error: "Write a spec, or choose an example." };
  clearTimeout(notice);
  if (mine !== latestCheck) return;
  byId("start").disabled = !found.valid;
  if (!found.valid) return showVerdict(found.error, true);
  const invalid = found.invalid ? `, ${grouped(found.invalid)} of them invalid` : "";
  const warnings = found.warnings.map((warning) => `Warning: ${warning}`);
  showVerdict([`${grouped(found.cases)} cases${invalid}.`, ...warnings].join("\n"), false);
}

async function start() {
  byId("start").disabled = true;
  try {
    await api("studies", { spec: byId("spec").value });
    await refresh();
    byId("studies").firstElementChild?.scrollIntoView({ block: "nearest" });
  } catch (error) {
    showVerdict(error.message, true);
  }
  byId("start").disabled = false;
}

function newCard(id) {
  const card = byId("study").content.firstElementChild.cloneNode(true);
  const path = `studies/${encodeURIComponent(id)}`;
  card.querySelector(".id").textContent = id;
  card.querySelector(".report").href = `api/${path}/report`;
  for (const kind of ["csv", "nc"]) card.querySelector(`.${kind}`).href = `api/${path}/export.${kind}`;
  for (const action of ["cancel", "resume"]) {
    card.querySelector(`.${action}`).onclick = () =>
      api(`${path}/${action}`, {}).then(refresh, (error) => showVerdict(error.message, true));
  }
  cards.set(id, card);
  return card;
}

function fill(card, study) {
  const part = (selector) => card.querySelector(selector);
  const busy = ["queued", "running"].includes(study.state);
  const counts = Object.entries(study.counts)
    .filter(([status, count]) => count && status !== "pending" && study.state !== "running")
    .map(([status, count]) => `${grouped(count)} ${status}`);
  part(".name").textContent = study.name;
  part(".equation").textContent = study.equation;
  part(".state").textContent = study.state;
  Object.assign(part("progress"), { max: study.total, value: study.done });
  part(".counts").textContent =
    `${grouped(study.done)} of ${grouped(study.total)} cases` + (counts.length ? `: ${counts.join(", ")}` : "");
  part(".message").textContent = study.message;
  // While a study runs, its message is a note. Afterwards it is the error that stopped it.
  part(".message").classList.toggle("error", !["running", "cancelling"].includes(study.state));
  part(".cancel").hidden = !busy;
  part(".resume").hidden = busy || (study.state === "finished" && !study.counts.failed);
}

async function refresh() {
  const studies = await api("studies").catch((error) => showTrouble(error.message));
  if (!studies) return;
  showTrouble("");
  const list = byId("studies");
  // Cards stay in place, so that a refresh never takes a button from under the pointer.
  studies.forEach((study, place) => {
    const card = cards.get(study.id) ?? newCard(study.id);
    fill(card, study);
    if (list.children[place] !== card) list.insertBefore(card, list.children[place] ?? null);
  });
  while (list.children.length > studies.length) list.lastElementChild.remove();
  byId("empty").hidden = studies.length > 0;
}

async function poll() {
  await refresh();
  setTimeout(poll, 1000);
}

history.replaceState(null, "", location.pathname); // the cookie has taken over from the token
byId("start").onclick = start;
byId("spec").oninput = () => {
  clearTimeout(checkTimer);
  checkTimer = setTimeout(check, 400);
};
poll();
const examples = await api("examples");
byId("example").append(...examples.map(({ name, description }) => new Option(`${name}: ${description}`, name)));
byId("example").onchange = () => {
  byId("spec").value = examples[byId("example").selectedIndex].spec;
  check();
};
if (!byId("spec").value) byId("example").onchange();
