// Everything from the server is set with textContent, so names stay text.
import { closeExplorer, follow, toggleExplorer } from "./explore.js";
import { byId, request, requestDeletion } from "./request.js";

const grouped = (number) => number.toLocaleString("en");
const cards = new Map();
const latest = new Map(); // each study, as it was last listed
let refreshes = 0;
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

function confirmDeletion(card, path, study) {
  const dialog = byId("deletion");
  byId("doomed").textContent = study.name;
  byId("stopping").hidden = !["queued", "running"].includes(study.state);
  byId("keep").onclick = () => dialog.close();
  byId("delete").onclick = async () => {
    dialog.close();
    const [button, refusal] = [".delete", ".refusal"].map((part) => card.querySelector(part));
    button.disabled = true;
    refusal.textContent = "";
    await requestDeletion(path).catch((error) => (refusal.textContent = error.message));
    await refresh();
    button.disabled = false;
  };
  dialog.showModal();
}

function newCard(id) {
  const card = byId("study").content.firstElementChild.cloneNode(true);
  const path = `studies/${encodeURIComponent(id)}`;
  card.querySelector(".id").textContent = id;
  card.querySelector(".report").href = `api/${path}/report`;
  for (const link of card.querySelectorAll("[data-suffix]")) link.href = `api/${path}/export.${link.dataset.suffix}`;
  card.querySelector(".explore").onclick = () => toggleExplorer(card, path, latest.get(id));
  card.querySelector(".delete").onclick = () => confirmDeletion(card, path, latest.get(id));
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
  latest.set(study.id, study);
  follow(card, study);
}

async function refresh() {
  const mine = ++refreshes;
  const studies = await api("studies").catch((error) => showTrouble(error.message));
  // An answer that a newer one has overtaken could bring back a deleted study.
  if (!studies || mine !== refreshes) return;
  showTrouble("");
  const listed = new Set(studies.map(({ id }) => id));
  for (const [id, card] of cards) {
    if (listed.has(id)) continue;
    closeExplorer(card);
    card.remove();
    cards.delete(id);
    latest.delete(id);
  }
  const list = byId("studies");
  // Cards stay in place, so that a refresh never takes a button from under the pointer.
  studies.forEach((study, place) => {
    const card = cards.get(study.id) ?? newCard(study.id);
    fill(card, study);
    if (list.children[place] !== card) list.insertBefore(card, list.children[place] ?? null);
  });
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
