// From a person's decisions to the changes of a corrections file, and to the figures that a scan will then give.
// The figures follow afscreen/corrections/edit.py; a test holds the two equal.

const data = JSON.parse(document.getElementById("data").textContent);
const REJECT = "reject";
const NO_BEAT = "X";
const LABELS = { normal: "Normal", af: "AF", other: "Other", noisy: "Noisy" };

async function unpack(number) {
  const bytes = Uint8Array.from(atob(data.parts[number].packed), letter => letter.charCodeAt(0));
  const part = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
  let time_cs = 0;
  if (part.reading) part.reading.beats_s = part.reading.steps_cs.map(step => (time_cs += step) / 100);
  return part;
}

/** The last decision on each item of a part, by the item's number. */
function decisionsOn(log, part) {
  return new Map(log.filter(decision => decision.part === part).map(decision => [decision.item, decision]));
}

/** The place of the first beat at or after a time. */
function beatFrom(beats_s, time_s) {
  let [low, high] = [0, beats_s.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (beats_s[middle] < time_s) low = middle + 1;
    else high = middle;
  }
  return low;
}

function nearestBeat(beats_s, time_s, within_s) {
  const after = beatFrom(beats_s, time_s);
  const nearest = beats_s[after] - time_s < time_s - beats_s[after - 1] || !after ? after : after - 1;
  return Math.abs(beats_s[nearest] - time_s) <= within_s ? nearest : null;
}

const union = (rows, added) => {
  const joined = [];
  for (const [start, end] of [...rows, added].sort((a, b) => a[0] - b[0])) {
    if (joined.length && start <= joined.at(-1)[1]) joined.at(-1)[1] = Math.max(joined.at(-1)[1], end);
    else joined.push([start, end]);
  }
  return joined;
};
const minus = (rows, [from, to]) =>
  rows.flatMap(([start, end]) => [[start, Math.min(end, from)], [Math.max(start, to), end]]).filter(([a, b]) => b > a);
const sum = numbers => numbers.reduce((total, number) => total + number, 0);
const overlap = (rows, [from, to]) => sum(rows.map(([a, b]) => Math.max(Math.min(b, to) - Math.max(a, from), 0)));

function stretchChanges(item, { says, start_s, end_s }) {
  const found = { start_s: item.start_s, end_s: item.end_s };
  if (says === REJECT) return [{ ...found, rejects: item.says }];
  const isMoved = start_s !== item.start_s || end_s !== item.end_s;
  if (says !== item.says && !isMoved) return [{ ...found, rejects: item.says, rhythm: says }];
  const whole = [[item.start_s, item.end_s]];
  const gone = says === item.says ? minus(whole, [start_s, end_s]) : whole;
  return [...gone.map(([a, b]) => ({ start_s: a, end_s: b, rejects: item.says })), { start_s, end_s, rhythm: says }];
}

function familyChange(reading, number, says) {
  const times_cs = reading.beats_s.filter((_, beat) => reading.owners[beat] === number).map(s => Math.round(100 * s));
  return { beats: says, steps_cs: times_cs.map((time, n) => time - (times_cs[n - 1] ?? 0)).join(" ") };
}

/** A later change overrules an earlier one, so the broad decisions come first and the narrow ones last. */
function rank(change) {
  if (change.label) return 0;
  if (change.rejects === "af") return 1;
  return change.beats ? 2 : change.rejects ? 3 : 4;
}

/** The changes to one of a part's recordings, in the order in which they apply. */
function changesOf(part, decisions, entry = 0) {
  const changes = [...decisions.values()].flatMap(decision => {
    const item = part.items[decision.item];
    if ((item.entry ?? 0) !== entry) return [];
    if (item.type === "stretch") return stretchChanges(item, decision);
    if (item.type === "family") return [familyChange(part.reading, decision.item, decision.says)];
    return decision.says in LABELS ? [{ label: decision.says }] : []; // a partial label that is kept changes nothing
  });
  const length = change => (change.end_s ?? 0) - (change.start_s ?? 0);
  return changes.sort((a, b) => rank(a) - rank(b) || length(b) - length(a));
}

/** The burden, the number of episodes and each beat's type after some changes. */
function figuresOf(reading, changes) {
  const { beats_s, duration_s } = reading;
  const types = [...reading.types];
  let { af_s, lost_s } = reading;
  const retype = ([from, to], margin_s, next, only) => {
    for (let beat = beatFrom(beats_s, from - margin_s); beats_s[beat] < to + margin_s; beat++) {
      if (types[beat] !== NO_BEAT && (!only || types[beat] === only)) types[beat] = next;
    }
  };
  const typeOfRun = { vt: "V", svt: "S" };
  for (const change of changes) {
    if (change.beats) {
      let time_cs = 0;
      for (const step of change.steps_cs.split(" ")) {
        const beat = beatFrom(beats_s, (time_cs += Number(step)) / 100);
        if (types[beat] !== NO_BEAT) types[beat] = change.beats;
      }
      continue;
    }
    const span = [change.start_s ?? 0, change.end_s ?? duration_s];
    const rhythm = change.label ? { af: "af", noisy: "noise" }[change.label] ?? "sinus" : change.rhythm;
    if (change.rejects === "af" || (rhythm && !data.within_af.includes(rhythm))) af_s = minus(af_s, span);
    if (change.rejects in typeOfRun) retype(span, 0.1, "N", typeOfRun[change.rejects]);
    if (rhythm in typeOfRun) retype(span, 0.1, typeOfRun[rhythm]);
    if (rhythm === "af") af_s = union(af_s, span);
    if (rhythm === "asystole") retype(span, -0.2, NO_BEAT);
    if (rhythm === "noise") {
      lost_s = union(lost_s, span);
      retype(span, 0.006, NO_BEAT);
    } else if (change.label && overlap(lost_s, span) >= duration_s) lost_s = [];
  }
  for (const span of af_s) retype(span, 0, "N", "S");
  const readable_s = duration_s - overlap(lost_s, [0, duration_s]);
  const lengths_s = af_s.map(span => span[1] - span[0] - overlap(lost_s, span));
  const episodes_s = lengths_s.filter(length_s => length_s + 0.005 >= reading.min_episode_s);
  const counted_s = sum(episodes_s.length || 2 * sum(lengths_s) <= readable_s ? episodes_s : lengths_s);
  const burden = changes.length ? counted_s / readable_s : reading.af_burden;
  return { burden: readable_s > 0.001 ? burden : null, episodes: episodes_s.length, types };
}

/** The text of the file, with a line for each change. */
async function correctionsFile(log) {
  const entries = [...data.earlier];
  const known = new Set(entries.flatMap(entry => entry.fingerprints));
  for (const [number, listed] of data.parts.entries()) {
    const decisions = decisionsOn(log, number);
    const part = decisions.size ? await unpack(number) : null;
    for (const [place, entry] of listed.entries.entries()) {
      const changes = part ? changesOf(part, decisions, place) : [];
      if (changes.length || !known.has(entry.fingerprints[0])) entries.push({ ...entry, changes });
    }
  }
  const inside = object => Object.entries(object).map(([key, x]) => `"${key}": ${JSON.stringify(x)}`).join(", ");
  const lines = entries.map(({ changes, ...entry }) => {
    const own = changes.map(change => `\n      {${inside(change)}}`).join(",");
    return `    {${inside(entry)}, "changes": [${own}${own && "\n    "}]}`;
  });
  return `{\n  ${inside(data.format)},\n  "recordings": [\n${lines.join(",\n")}\n  ]\n}\n`;
}
