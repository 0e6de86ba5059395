// Draws the outlines, links, places and labels on one canvas. An element for each would be too slow for large plans.
// A view has the canvas's width and height, and x() and y() from positions to pixels. A scene is what map.js holds.

const INK = "#1f2933";
const FAINT = "#c3cad3";
const LAKE = "#e4eef7";
const GREY = "#d5dae0"; // of the places that are not picked out
const CROWD = 2000; // more places in view are drawn as small squares
const MOST_LINKS = 1500; // of more in view, an even share is drawn
const MOST_LABELS = 40; // of places; with more than four times as many in view, there are none
const MARGIN = 12; // pixels beyond the edge in which a mark still shows

function isInView(view, x, y) {
  return x > -MARGIN && y > -MARGIN && x < view.width + MARGIN && y < view.height + MARGIN;
}

function traceLines(pen, view, scene, lines) {
  pen.beginPath();
  for (const line of lines) {
    for (const shift of [-scene.turn, 0, scene.turn]) {
      const isAside = view.x(line.right + shift) < 0 || view.x(line.left + shift) > view.width;
      if (isAside || view.y(line.bottom) < 0 || view.y(line.top) > view.height) continue;
      pen.moveTo(view.x(line.x[0] + shift), view.y(line.y[0]));
      for (let n = 1; n < line.x.length; n++) pen.lineTo(view.x(line.x[n] + shift), view.y(line.y[n]));
    }
  }
}

function drawOutlines(pen, view, scene) {
  Object.assign(pen, { fillStyle: LAKE, strokeStyle: FAINT, lineWidth: 1 });
  traceLines(pen, view, scene, scene.lakes);
  pen.fill("evenodd");
  pen.stroke();
  traceLines(pen, view, scene, scene.outlines);
  pen.stroke();
}

function drawLinks(pen, view, scene, side, links) {
  const { plan, chosen, turn } = scene;
  const shown = [];
  for (let n = 0; n < links.place.length; n++) {
    const place = links.place[n];
    const isFew = links.place.length <= MOST_LINKS;
    const isWanted = chosen === null || links.facility[n] === chosen;
    if (isWanted && (isFew || isInView(view, view.x(side.x[place]), view.y(side.y[place])))) shown.push(n);
  }
  const stride = Math.ceil(shown.length / MOST_LINKS);
  pen.setLineDash(side.role === "supplier" ? [6, 4] : []);
  pen.globalAlpha = shown.length > MOST_LINKS / 3 ? 0.15 : 0.5;
  for (let at = 0; at < shown.length; at += stride) {
    const [place, facility] = [links.place[shown[at]], links.facility[shown[at]]];
    // A link that would cross the whole map leaves it at the near edge.
    const shift = turn ? turn * Math.round((side.x[place] - plan.x[facility]) / turn) : 0;
    pen.lineWidth = stride > 1 ? 1 : 0.5 + 2.5 * Math.sqrt(links.amount[shown[at]] / links.largest);
    pen.strokeStyle = scene.colour(facility);
    pen.beginPath();
    pen.moveTo(view.x(plan.x[facility] + shift), view.y(plan.y[facility]));
    pen.lineTo(view.x(side.x[place]), view.y(side.y[place]));
    pen.stroke();
  }
  pen.setLineDash([]);
  pen.globalAlpha = 1;
}

function drawMark(pen, role, x, y, radius) {
  pen.beginPath();
  if (role === "supplier") {
    const half = radius + 4;
    pen.moveTo(x, y - half);
    pen.lineTo(x + half, y + 0.7 * half);
    pen.lineTo(x - half, y + 0.7 * half);
    pen.closePath();
    pen.stroke();
  } else {
    pen.arc(x, y, radius, 0, 2 * Math.PI);
  }
  pen.fill();
}

// Returns the places in view that are in colour, largest first.
function drawPlaces(pen, view, scene, side, links) {
  const byColour = new Map([[GREY, []]]); // grey first, so that it lies below
  const coloured = [];
  let count = 0;
  for (let n = 0; n < side.x.length; n++) {
    if (!isInView(view, view.x(side.x[n]), view.y(side.y[n]))) continue;
    const facility = scene.chosen === null ? links.main[n] : links.isPicked[n] ? scene.chosen : -1;
    const colour = facility < 0 ? GREY : scene.colour(facility);
    if (!byColour.has(colour)) byColour.set(colour, []);
    byColour.get(colour).push(n);
    if (facility >= 0 || scene.chosen === null) coloured.push(n);
    count++;
  }
  const growth = Math.min(6, view.width / 110, 150 / Math.sqrt(count));
  Object.assign(pen, { strokeStyle: INK, lineWidth: 1.5 });
  for (const [colour, places] of byColour) {
    pen.fillStyle = colour;
    for (const n of places) {
      const [x, y] = [view.x(side.x[n]), view.y(side.y[n])];
      const size = growth * Math.sqrt((side.amount[n] ?? side.largest) / side.largest);
      if (count > CROWD) pen.fillRect(Math.round(x - 1), Math.round(y - 1), 2 + Math.round(size), 2 + Math.round(size));
      else drawMark(pen, side.role, x, y, 2 + size);
    }
  }
  return coloured;
}

function drawCandidates(pen, view, { x, y }) {
  const arm = x.length > CROWD ? 2 : 4;
  pen.fillStyle = INK;
  for (let n = 0; n < x.length; n++) {
    const [left, top] = [Math.round(view.x(x[n])), Math.round(view.y(y[n]))];
    pen.fillRect(left - arm, top, 2 * arm + 1, 1);
    pen.fillRect(left, top - arm, 1, 2 * arm + 1);
  }
}

// Each label takes the first free spot beside its mark, or is left out. `taken` lists [left, top, right, bottom].
function drawLabel(pen, view, taken, text, x, y, gap) {
  const short = text.length > 32 ? `${text.slice(0, 31)}…` : text;
  const width = pen.measureText(short).width;
  for (const [left, top] of [[x + gap, y - 7], [x - gap - width, y - 7], [x - width / 2, y - gap - 14], [x - width / 2, y + gap]]) {
    const box = [left, top, left + width, top + 14];
    const isOutside = left < 0 || top < 0 || box[2] > view.width || box[3] > view.height;
    if (isOutside || taken.some((other) => box[0] < other[2] && other[0] < box[2] && box[1] < other[3] && other[1] < box[3])) {
      continue;
    }
    taken.push(box);
    pen.strokeText(short, left, top + 11);
    pen.fillText(short, left, top + 11);
    return;
  }
}

function drawLabels(pen, view, scene, coloured) {
  const { plan, chosen } = scene;
  const sites = plan.names
    .map((name, i) => ({ name, i, exists: plan.existing.includes(i), x: view.x(plan.x[i]), y: view.y(plan.y[i]) }))
    .filter(({ x, y }) => isInView(view, x, y));
  const taken = sites.map(({ x, y }) => [x - 9, y - 9, x + 9, y + 9]);
  Object.assign(pen, { fillStyle: INK, strokeStyle: "#fff", lineWidth: 3, lineJoin: "round" });
  const added = sites.filter((site) => !site.exists);
  for (const { name, i, exists, x, y } of [...added, ...sites.filter((site) => site.exists)]) {
    const hasRoom = (exists ? sites : added).length <= MOST_LABELS;
    pen.font = `${exists ? 400 : 600} 12px system-ui, sans-serif`;
    if (chosen === null ? hasRoom : i === chosen) drawLabel(pen, view, taken, name, x, y, 11);
  }
  Object.assign(pen, { font: "11px system-ui, sans-serif", fillStyle: "#52606d" });
  scene.sides.forEach((side, s) => {
    if (coloured[s].length > 4 * MOST_LABELS || typeof side.names[0] !== "string") return;
    for (const n of coloured[s].slice(0, Math.min(MOST_LABELS, view.width / 35))) {
      const [x, y] = [view.x(side.x[n]), view.y(side.y[n])];
      const isSite = sites.some((site) => Math.hypot(site.x - x, site.y - y) < 3);
      if (!isSite) drawLabel(pen, view, taken, side.names[n], x, y, side.role === "supplier" ? 12 : 7);
    }
  });
}

function drawScene(pen, view, scene) {
  drawOutlines(pen, view, scene);
  scene.sides.forEach((side, s) => drawLinks(pen, view, scene, side, scene.links[s]));
  const coloured = scene.sides.map((side, s) => drawPlaces(pen, view, scene, side, scene.links[s]));
  drawCandidates(pen, view, scene.candidates);
  drawLabels(pen, view, scene, coloured);
}
