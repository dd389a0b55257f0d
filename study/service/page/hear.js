// Everything from the server is set with textContent, so a file's words stay text.
import { byId, request } from "./request.js";

function element(tag, text) {
  return Object.assign(document.createElement(tag), { textContent: text });
}

function fillTable(table, { header, rows }) {
  const row = (tag, cells) => {
    const line = document.createElement("tr");
    line.append(...cells.map((text) => element(tag, text)));
    return line;
  };
  table.tHead.replaceChildren(row("th", header));
  table.tBodies[0].replaceChildren(...rows.map((cells) => row("td", cells)));
}

function say(text, faulty) {
  Object.assign(byId("hearing"), { textContent: text, className: faulty ? "error" : "quiet" });
}

async function hear(event) {
  event.preventDefault();
  byId("heard").hidden = true;
  const [file] = byId("sound").files;
  const typed = byId("frequencies").value;
  if (!file && !typed.trim()) return say("Choose a file, or paste some frequencies.", true);
  const query = new URLSearchParams({ name: file?.name ?? "pasted.txt" });
  for (const name of ["length", "tension", "pitch"]) {
    if (byId(name).value) query.set(name, byId(name).value);
  }
  say("Listening…", false);
  byId("hear").disabled = true;
  try {
    const found = await request(`hear?${query}`, file ?? typed, "application/octet-stream");
    const lines = [...found.lines, ...found.warnings.map((warning) => `Warning: ${warning}`)];
    byId("outcome").replaceChildren(...lines.map((line) => element("p", line)));
    Object.assign(byId("picture"), { src: found.picture, alt: `The density: ${found.description}` });
    fillTable(byId("density"), found.density);
    fillTable(byId("partials"), found.partials);
    byId("heard").hidden = false;
    say("", false);
  } catch (error) {
    say(error.message, true);
  }
  byId("hear").disabled = false;
}

const form = byId("string");
form.onsubmit = hear;
// Only the source that was given last counts, so the other is cleared.
byId("sound").onchange = () => (byId("frequencies").value = "");
byId("frequencies").oninput = () => (byId("sound").value = "");
form.ondragover = (event) => event.preventDefault();
form.ondrop = (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  byId("sound").files = event.dataTransfer.files;
  byId("sound").onchange();
};
