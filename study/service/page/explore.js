// The plot of one study at a time. Everything from the server is set as text.
import { byId, request, requestPicture } from "./request.js";

const panel = byId("explorer");
const [variable, axis, hue, plot, note] = ["variable", "axis", "hue", "plot", "plotting"].map(byId);
const NO_AXIS = "This study has no axis to plot along: no setting has several values.";
// The open study: its `card`, `path` and latest `study`, its `axes` and `views` once they are known,
// what was last `asked` for, the `drawing` under way, and the time until which to `rest` after one.
let open = null;

function say(text, faulty = false) {
  Object.assign(note, { textContent: text, className: faulty ? "error" : "quiet" });
}

// The views of single cases end the list of variables, and have neither an axis nor a hue.
function chosenView() {
  return open.views[variable.selectedIndex - (variable.length - open.views.length)];
}

function chosenPicture() {
  const view = chosenView();
  if (view) {
    const query = new URLSearchParams({ name: view.name, profile: view.profile });
    return { route: `view.png?${query}`, alt: `${view.profile}: ${view.description}` };
  }
  const query = new URLSearchParams({ variable: variable.value, x: axis.value });
  if (hue.value) query.set("hue", hue.value);
  const alt = `${variable.value} against ${axis.value}` + (hue.value ? `, by ${hue.value}` : "");
  return { route: `plot.png?${query}`, alt };
}

function offerHues() {
  axis.disabled = hue.disabled = Boolean(chosenView());
  if (axis.disabled) return;
  const along = open.axes.find(({ name }) => name === axis.value).dimension;
  const names = open.axes.filter((each) => each.suits_hue && each.dimension !== along).map(({ name }) => name);
  const chosen = hue.value;
  hue.replaceChildren(new Option(names.length ? "automatic" : "none", ""), ...names.map((name) => new Option(name, name)));
  hue.value = names.includes(chosen) ? chosen : "";
  hue.disabled = !names.length;
}

// Draws unless the plot is up to date. New results wait for the drawing under way, so that a
// running study never keeps its own plot from finishing.
async function draw() {
  const mine = open;
  if (!mine?.axes || mine.drawing) return;
  if (!mine.study.done) return say("No case has a result yet.");
  const { route, alt } = chosenPicture();
  const asked = `${route} ${mine.study.done} ${mine.study.state}`;
  if (asked === mine.asked) return;
  const drawing = new AbortController();
  Object.assign(mine, { asked, drawing });
  if (plot.hidden) say("Drawing…");
  const begun = performance.now();
  const address = `${mine.path}/${route}`;
  const found = await requestPicture(address, drawing.signal).catch((error) => error);
  if (drawing.signal.aborted) return;
  mine.drawing = null;
  mine.rest = performance.now() + 2 * (performance.now() - begun);
  const faulty = found instanceof Error;
  Object.assign(plot, { hidden: faulty, className: "" }, faulty ? {} : { src: found, alt });
  plot.parentElement.href = `api/${address}`;
  say(faulty ? found.message : "", faulty);
  if (faulty && found.status !== 422) mine.asked = null; // the server may be back, or less busy
}

function redraw() {
  open.drawing?.abort(); // so that the server skips it, unless it has begun
  Object.assign(open, { drawing: null, asked: null });
  plot.className = "stale";
  offerHues();
  draw();
}

export function closeExplorer(card) {
  if (open?.card !== card) return;
  open.drawing?.abort();
  card.querySelector(".explore").setAttribute("aria-expanded", false);
  panel.remove();
  open = null;
}

export async function toggleExplorer(card, path, study) {
  const wasOpen = open?.card === card;
  if (open) closeExplorer(open.card);
  if (wasOpen) return;
  const mine = (open = { card, path, study });
  card.querySelector(".explore").setAttribute("aria-expanded", true);
  card.querySelector(".id").before(panel);
  const choices = panel.querySelector(".choices");
  panel.hidden = false;
  plot.hidden = choices.hidden = true;
  say("");
  const found = await request(`${path}/choices`).catch((error) => error);
  if (mine !== open) return;
  if (found instanceof Error) return say(found.message, true);
  const { axes, views = [] } = found;
  if (!axes.length && !views.length) return say(NO_AXIS);
  Object.assign(mine, { axes, views });
  const option = ({ name, description = "" }) => Object.assign(new Option(name, name), { title: description });
  const named = views.map((view) => ({ ...view, name: `${view.name} of ${view.profile}` }));
  variable.replaceChildren(...[...(axes.length ? found.variables : []), ...named].map(option));
  axis.replaceChildren(...axes.map(option));
  hue.value = "";
  choices.hidden = false;
  redraw();
}

export function follow(card, study) {
  if (open?.card !== card) return;
  open.study = study;
  // Plots must not take the processor from the study that they show.
  const resting = study.state === "running" && performance.now() < open.rest;
  if (!resting && !document.hidden) draw();
}

for (const select of [variable, axis, hue]) select.onchange = redraw;
