// The page itself. All that a person did is one log, kept in the browser; undo takes its last line off.

const byId = id => document.getElementById(id);
const STORAGE_KEY = `afscreen-review-${data.key}`;
const RELABELS = ["af", "flutter", "svt", "vt", "vf", "av_block", "paced", "asystole", "noise"];
const BEAT_TYPES = { N: "Normal", S: "Supraventricular", V: "Ventricular", Q: "Unknown" };
const MAX_STEP_S = 2;
const MIN_LENGTH_S = 0.2;

let state = { log: [], part: 0, item: 0, isSaved: true };
let part, partNumber, shownItem;
let movedEnd = "start_s";
let pending = Promise.resolve();

const capitalised = words => words[0].toUpperCase() + words.slice(1);
const currentItem = () => part.items[state.item];
const currentDecision = () => decisionsOn(state.log, state.part).get(state.item);
const currentSpan = () => currentDecision() ?? currentItem();

function complain(words) {
  byId("trouble").textContent = words;
  byId("trouble").hidden = false;
}

function useStorage(action) {
  try {
    action();
  } catch {
    complain("This browser keeps nothing for this page, so a reload would lose your decisions. Save often.");
    onbeforeunload = event => void (state.isSaved || event.preventDefault());
  }
}

const restore = () => useStorage(() => (state = JSON.parse(localStorage.getItem(STORAGE_KEY)) ?? state));
const store = () => useStorage(() => localStorage.setItem(STORAGE_KEY, JSON.stringify(state)));

/** Actions run one after another, so that a quick key is not lost while a recording is unpacked. */
function act(action, isStored = true) {
  pending = pending
    .then(async () => {
      await action();
      if (isStored) store();
      if (partNumber !== state.part) {
        part = await unpack((partNumber = state.part));
        listItems();
      }
      show();
    })
    .catch(error => complain(`This page cannot go on (${error.message}). It needs a browser of 2023 or later.`));
}

/** What can be said of an item: the key, the words on the button, and the answer. */
function answersTo(item) {
  const confirm = ["C", item.instead ? "Keep the label" : "Confirm", item.says];
  if (item.type === "family") {
    const types = Object.entries(BEAT_TYPES).map(([type, name]) => [type, name, type]);
    return [confirm, ["X", "Not beats", NO_BEAT], ...types];
  }
  if (item.type === "label") {
    const labels = Object.entries(LABELS).map(([label, name], n) => [String(n + 1), name, label]);
    return [confirm, ...(item.instead ? [["X", "The model is right", item.instead]] : []), ...labels];
  }
  const rhythms = RELABELS.map((rhythm, n) => [String(n + 1), capitalised(data.names[rhythm]), rhythm]);
  return [confirm, ["X", "Reject", REJECT], ...rhythms];
}

function inWords(item, decision) {
  if (!decision) return "";
  const isMoved = decision.start_s !== item.start_s || decision.end_s !== item.end_s;
  if (decision.says === item.says) return isMoved ? "Moved" : "Confirmed";
  if (decision.says === REJECT || decision.says === NO_BEAT) return "Rejected";
  return `Now ${{ stretch: data.names, label: LABELS }[item.type]?.[decision.says] ?? decision.says}`;
}

function record(changed) {
  const { start_s, end_s } = currentSpan();
  state.log.push({ part: state.part, item: state.item, start_s, end_s, ...changed });
  state.isSaved = false;
}

/** To the next item or the one before, also in another recording. */
function step(by) {
  let [number, item] = [state.part, state.item + by];
  while (item < 0 || item >= data.parts[number].n_items) {
    if (!data.parts[(number += by)]) return;
    item = by > 0 ? 0 : data.parts[number].n_items - 1;
  }
  [state.part, state.item] = [number, item];
}

function decide(says) {
  record({ says });
  step(1);
}

function moveEnd(end, time_s) {
  const { start_s, end_s, says } = currentSpan();
  const [low_s, high_s] = end === "start_s" ? [0, end_s - MIN_LENGTH_S] : [start_s + MIN_LENGTH_S, part.reading.duration_s];
  const to_s = Number(Math.min(Math.max(time_s, low_s), high_s).toFixed(3));
  movedEnd = end;
  if (low_s <= high_s && to_s !== currentSpan()[end]) record({ says: says === REJECT ? currentItem().says : says, [end]: to_s });
}

/** By whole beats; by a second where there are none. */
function nudge(n_beats) {
  if (currentItem()?.type !== "stretch") return;
  const { beats_s } = part.reading;
  let time_s = currentSpan()[movedEnd];
  for (let n = Math.abs(n_beats); n > 0; n--) {
    const beat_s = beats_s[n_beats > 0 ? beatFrom(beats_s, time_s + 0.05) : beatFrom(beats_s, time_s - 0.05) - 1];
    time_s = Math.abs(beat_s - time_s) <= MAX_STEP_S ? beat_s : time_s + Math.sign(n_beats);
  }
  moveEnd(movedEnd, time_s);
}

function moveNearerEnd(time_s) {
  if (currentItem()?.type !== "stretch") return;
  const { start_s, end_s } = currentSpan();
  const { beats_s } = part.reading;
  moveEnd(time_s < (start_s + end_s) / 2 ? "start_s" : "end_s", beats_s[nearestBeat(beats_s, time_s, 1)] ?? time_s);
}

function undo() {
  if (!state.log.length) return;
  const { part: number, item } = state.log.pop();
  Object.assign(state, { part: number, item, isSaved: false });
}

function jump() {
  const firstFamily = part.items.findIndex(item => item.type === "family");
  state.item = currentItem()?.type === "family" ? 0 : Math.max(firstFamily, 0);
}

async function save() {
  const file = new Blob([await correctionsFile(state.log)], { type: "application/json" });
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: "corrections.json" }).click();
  state.isSaved = true;
}

function listItems() {
  const groups = new Map();
  for (const [number, item] of part.items.entries()) {
    const label = item.type === "family" ? "Families of beats, largest first" : "Queue, least sure first";
    if (!groups.has(label)) groups.set(label, Object.assign(document.createElement("optgroup"), { label }));
    groups.get(label).append(new Option(item.title, number));
  }
  byId("items").replaceChildren(...groups.values());
  byId("left-out").textContent = part.left_out;
  byId("jump").hidden = groups.size < 2;
  for (const figure of document.querySelectorAll(".of-reading")) figure.hidden = !part.reading;
}

function showTotals(decisions, figures) {
  byId("n-decided").textContent = `${decisions.size} of ${part.items.length}`;
  byId("unsaved").textContent = state.isSaved ? "" : "Not saved yet";
  byId("undo").disabled = !state.log.length;
  byId("parts").value = state.part;
  byId("items").value = state.item;
  for (const option of byId("items").options) {
    const [item, decision] = [part.items[option.value], decisions.get(Number(option.value))];
    const text = decision ? `${inWords(item, decision)}: ${item.title}` : item.title;
    if (option.text !== text) Object.assign(option, { text, className: decision ? "decided" : "" });
  }
  if (!figures) return;
  const count = type => figures.types.filter(each => each === type).length.toLocaleString("en");
  byId("burden").textContent = figures.burden === null ? "unknown" : `${(100 * figures.burden).toFixed(1)}%`;
  byId("n-episodes").textContent = figures.episodes;
  byId("n-s").textContent = count("S");
  byId("n-v").textContent = count("V");
}

function showAnswers(item, decision) {
  const focused = [...byId("answers").children].indexOf(document.activeElement);
  const offered = (item ? answersTo(item) : []).filter(([, , says], number) => !number || says !== item.says);
  const buttons = offered.map(([key, words, says], number) => {
    const button = Object.assign(document.createElement("button"), { type: "button", className: number ? "" : "first" });
    button.append(Object.assign(document.createElement("kbd"), { textContent: key }), ` ${words}`);
    button.setAttribute("aria-pressed", decision?.says === says);
    button.onclick = () => act(() => answer(key));
    return button;
  });
  byId("answers").replaceChildren(...buttons);
  if (focused >= 0) (buttons[focused] ?? buttons[0])?.focus({ preventScroll: true });
}

function show() {
  const [item, decision, { reading }] = [currentItem(), currentDecision(), part];
  const decisions = decisionsOn(state.log, state.part);
  const figures = reading && figuresOf(reading, changesOf(part, decisions));
  showTotals(decisions, figures);
  showAnswers(item, decision);
  byId("title").textContent = item?.title ?? "There is nothing to review here.";
  byId("words").textContent = item?.words ?? "";
  byId("decision").textContent = inWords(item, decision);
  byId("jump").lastChild.textContent = item?.type === "family" ? " Queue" : " Families";
  if (item !== shownItem && byId("top").getBoundingClientRect().top < 0) byId("top").scrollIntoView();
  shownItem = item;
  const [strips, isStretch] = [byId("strips"), item?.type === "stretch"];
  strips.innerHTML = item?.html ?? ""; // drawn by the report's code, which escapes all text
  strips.className = isStretch ? `movable ${decision?.says === REJECT ? "rejected" : ""}` : "";
  byId("ends").hidden = !isStretch;
  if (reading) letterBeats(strips, reading.beats_s, figures.types);
  for (const example of strips.querySelectorAll("[data-beat]")) {
    shade(example, reading.beats_s[example.dataset.beat] - 0.15, reading.beats_s[example.dataset.beat] + 0.15);
  }
  if (!isStretch) return;
  const span = currentSpan();
  shade(strips, span.start_s, span.end_s);
  plotIntervals(byId("intervals"), reading, figures.types, plottedRange(reading, item, span), span);
  byId("which-end").lastChild.textContent = movedEnd === "start_s" ? "Moving the onset" : "Moving the end";
  byId("span").textContent = `${moment(span.start_s, reading)} to ${moment(span.end_s, reading)}`;
}

function answer(key) {
  const found = currentItem() && answersTo(currentItem()).find(([own]) => own === key);
  if (found) decide(found[2]);
}

const COMMANDS = [
  ["next", "J", () => step(1)],
  ["back", "K", () => step(-1)],
  ["jump", "F", jump],
  ["undo", "U", undo],
  ["which-end", "E", () => (movedEnd = movedEnd === "start_s" ? "end_s" : "start_s")],
  ["earlier", "ARROWLEFT", event => nudge(event.shiftKey ? -10 : -1)],
  ["later", "ARROWRIGHT", event => nudge(event.shiftKey ? 10 : 1)],
  ["save", "CTRL+S", save],
];
for (const [id, , run] of COMMANDS) byId(id).onclick = event => act(() => run(event));

document.addEventListener("keydown", event => {
  const pressed = (event.ctrlKey || event.metaKey ? "CTRL+" : "") + event.key.toUpperCase();
  const key = pressed === "CTRL+Z" ? "U" : pressed;
  const command = COMMANDS.find(([, own]) => own === key)?.[2];
  if (event.altKey || !(command || /^[CXNSVQ1-9]$/.test(key))) return;
  event.preventDefault();
  if (command) act(() => command(event));
  else if (!event.repeat) act(() => answer(key)); // a key that is held decides once
});

const shareAcross = (element, event) => {
  const box = element.getBoundingClientRect();
  return (event.clientX - box.left) / box.width;
};
byId("strips").onclick = event => {
  const [tile, start_s] = tilesOf(byId("strips")).find(([each]) => each.contains(event.target)) ?? [];
  const time_s = tile && start_s + TILE_S * shareAcross(tile, event);
  if (tile) act(() => moveNearerEnd(time_s));
};
byId("intervals").onclick = event => {
  const [from_s, to_s] = plottedRange(part.reading, currentItem(), currentSpan());
  const time_s = from_s + (to_s - from_s) * shareAcross(event.target, event);
  act(() => moveNearerEnd(time_s));
};
byId("items").onchange = ({ target: { value } }) => act(() => (state.item = Number(value)));
byId("parts").onchange = ({ target: { value } }) => act(() => Object.assign(state, { part: Number(value), item: 0 }));
byId("parts").append(...data.parts.map((each, number) => new Option(each.name, number)));
byId("parts").hidden = data.parts.length < 2;

function fit() {
  if (matchMedia("(max-width: 1100px)").matches) byId("items").removeAttribute("size");
  else byId("items").size = 20;
}
addEventListener("resize", () => act(fit, false));
addEventListener("storage", event => event.key === STORAGE_KEY && act(restore, false)); // the same page in another tab
fit();
act(restore);
