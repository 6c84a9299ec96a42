// What is drawn over the strips, and the plot of RR intervals.

const TILE_S = 2.5;
const UNITS_A_SECOND = 300;
const MAX_PLOTTED_RR_S = 2;

function moment(time_s, reading) {
  const two = number => String(Math.floor(number)).padStart(2, "0");
  const rest = seconds => `${two((seconds / 60) % 60)}:${two(seconds % 60)}`;
  const tenths = Math.round(10 * time_s);
  const elapsed = `${Math.floor(tenths / 36000)}:${rest(tenths / 10)}.${tenths % 10}`;
  if (reading.start_of_day_s === null) return elapsed;
  const ofDay_s = (reading.start_of_day_s + tenths / 10) % 86400;
  return `${elapsed} (${two(ofDay_s / 3600)}:${rest(ofDay_s)})`;
}

/** Each tile of the strips within an element, with the time at which it starts. */
function tilesOf(element) {
  return [...element.querySelectorAll(".strip")].flatMap(strip =>
    [...strip.children].map((tile, number) => [tile, Number(strip.dataset.start) + number * TILE_S]));
}

function shade(element, from_s, to_s) {
  for (const [tile, start_s] of tilesOf(element)) {
    const [first_s, last_s] = [Math.max(from_s - start_s, 0), Math.min(to_s - start_s, TILE_S)];
    if (last_s <= first_s) continue;
    const band = document.createElementNS(tile.namespaceURI, "rect");
    const { y, height } = tile.viewBox.baseVal;
    const place = { x: first_s * UNITS_A_SECOND, width: (last_s - first_s) * UNITS_A_SECOND, y, height };
    for (const [name, value] of Object.entries({ class: "chosen", ...place })) band.setAttribute(name, value);
    tile.prepend(band);
  }
}

function letterBeats(element, beats_s, types) {
  for (const [tile, start_s] of tilesOf(element)) {
    for (const letter of tile.querySelectorAll(".type")) {
      const beat = nearestBeat(beats_s, start_s + letter.getAttribute("x") / UNITS_A_SECOND, 0.1);
      if (beat === null) continue;
      letter.textContent = types[beat];
      letter.setAttribute("class", `type centre ${types[beat]}`);
    }
  }
}

/** The stretch with some time on each side. */
function plottedRange(reading, item, span) {
  const margin_s = Math.max(30, (item.end_s - item.start_s) / 3);
  const from_s = Math.min(item.start_s - margin_s, span.start_s - 10);
  return [Math.max(from_s, 0), Math.min(Math.max(item.end_s + margin_s, span.end_s + 10), reading.duration_s)];
}

function plotIntervals(canvas, reading, types, [from_s, to_s], span) {
  const { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  const x = time_s => ((time_s - from_s) / (to_s - from_s)) * width;
  const y = rr_s => 4 + (height - 4) * (1 - Math.min(rr_s / MAX_PLOTTED_RR_S, 1));
  const band = (colour, start_s, end_s) => {
    pen.fillStyle = colour;
    pen.fillRect(x(start_s), 0, Math.max(x(end_s) - x(start_s), 1), height);
  };
  for (const lost_s of reading.lost_s) band("#d5dae0", ...lost_s);
  band("#0072b226", span.start_s, span.end_s);
  const { beats_s } = reading;
  for (let beat = Math.max(beatFrom(beats_s, from_s), 1); beats_s[beat] <= to_s; beat++) {
    pen.fillStyle = { V: "#b3261e", S: "#6b3fa0" }[types[beat]] ?? "#1b2430";
    pen.fillRect(x(beats_s[beat]) - 1, y(beats_s[beat] - beats_s[beat - 1]) - 1, 2.5, 2.5);
  }
  pen.fillStyle = "#56616f";
  pen.font = "11px sans-serif";
  pen.fillText("RR 2 s or more", 3, 11);
  pen.fillText("1 s", 3, y(1) + 4);
  pen.fillText(moment(from_s, reading), 3, height - 3);
  pen.textAlign = "right";
  pen.fillText(moment(to_s, reading), width - 3, height - 3);
}
