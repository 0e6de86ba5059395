// The map. Leaflet pans and zooms it and holds the facilities; drawing.js draws the rest. mapdata.py makes the data.
// Names only ever go into textContent, attributes and the canvas.

const REACH = 10; // pixels within which the pointer is on a place
const SLOW_MILLISECONDS = 30; // a drawing that takes longer waits until a drag ends
const MOST_LISTED = 200; // customers of the chosen facility

const data = JSON.parse(document.getElementById("map-data").textContent);
const [tip, chosenPanel] = ["tip", "chosen"].map((id) => document.getElementById(id));
const figure = (value) => value.toLocaleString("en", value < 1e6 ? { maximumSignificantDigits: 7 } : { maximumFractionDigits: 0 });
const distanceText = (value) => `${figure(value)} ${data.distanceUnit}`.trim();
const largestOf = (values) => values.reduce((most, value) => Math.max(most, value ?? 0), 0) || 1;
const nameOf = (side, n) => (typeof side.names[n] === "string" && side.names[n]) || `${side.role} ${side.names[n]}`;

function boxOf(x, y) {
  const [least, most] = [Math.min, Math.max].map((pick) => (values) => values.reduce((a, b) => pick(a, b)));
  return { left: least(x), right: most(x), bottom: least(y), top: most(y) };
}

// An outline lists hundredths of a degree: a first point, then steps.
function outlineOf(steps) {
  const [x, y] = [0, 1].map((axis) => {
    let sum = 0;
    const own = steps.filter((_, n) => n % 2 === axis);
    return own.map((step) => ((sum += step) / 100 - data.globe.origin[axis]) * data.globe.scale[axis]);
  });
  return { x, y, ...boxOf(x, y) };
}

function linksOf(stored, side) {
  let at = 0;
  const place = stored.step.map((step) => (at += step));
  const amount = stored.amount.map((part, n) => part || side.amount[place[n]] || 0);
  const [main, mainLink] = [0, 1].map(() => new Int32Array(side.x.length).fill(-1));
  place.forEach((own, n) => ([main[own], mainLink[own]] = [stored.facility[n], n]));
  return { ...stored, place, amount, main, mainLink, largest: largestOf(amount), isPicked: new Uint8Array(side.x.length) };
}

const scene = {
  sides: data.sides.map((side) => ({ ...side, largest: largestOf(side.amount) })),
  candidates: data.candidates,
  outlines: data.outlines.map(outlineOf),
  lakes: data.lakes.map(outlineOf),
  turn: data.globe ? 360 * data.globe.scale[0] : 0,
  colour: (facility) => data.palette[facility % data.palette.length],
  plan: null,
  links: [],
  chosen: null,
};

const map = L.map("map", {
  crs: L.CRS.Simple,
  attributionControl: false,
  zoomAnimation: false,
  zoomSnap: 0,
  wheelPxPerZoomLevel: 40,
  minZoom: -16,
  maxZoom: 2,
});
const canvas = L.DomUtil.create("canvas", "", map.getPane("overlayPane"));
const markers = L.layerGroup().addTo(map);
let [isDue, isSlow] = [false, false];

function currentView() {
  const [size, corner, scale] = [map.getSize(), map.getPixelBounds().min, 2 ** map.getZoom()];
  return { width: size.x, height: size.y, x: (x) => x * scale - corner.x, y: (y) => -y * scale - corner.y };
}

function draw() {
  const [view, density, began] = [currentView(), Math.min(window.devicePixelRatio, 2), performance.now()];
  L.DomUtil.setPosition(canvas, map.containerPointToLayerPoint([0, 0]));
  Object.assign(canvas, { width: view.width * density, height: view.height * density });
  Object.assign(canvas.style, { width: `${view.width}px`, height: `${view.height}px` });
  const pen = canvas.getContext("2d");
  pen.scale(density, density);
  drawScene(pen, view, scene);
  [isDue, isSlow] = [false, scene.sides[0].x.length > CROWD || performance.now() - began > SLOW_MILLISECONDS];
}

function drawSoon() {
  if (!isDue) requestAnimationFrame(draw);
  isDue = true;
}

function showAll() {
  const groups = [...data.sides, data.candidates, ...data.plans];
  const box = boxOf(...["x", "y"].map((axis) => groups.flatMap((group) => group[axis])));
  const isPoint = box.left === box.right && box.bottom === box.top;
  const room = isPoint ? 5e5 : 0;
  map.fitBounds([[box.bottom - room, box.left - room], [box.top + room, box.right + room]], { padding: [22, 22], animate: false });
}

function element(tag, text, ...children) {
  const made = document.createElement(tag);
  made.textContent = text;
  made.append(...children);
  return made;
}

function listChosen() {
  const row = (tag, cells) => element("tr", "", ...cells.map((cell) => element(tag, cell)));
  const [counts, rows] = [[], []];
  scene.sides.forEach((side, s) => {
    const links = scene.links[s];
    const byPlace = new Map(); // its commodities together
    links.place.forEach((place, n) => {
      if (links.facility[n] !== scene.chosen) return;
      byPlace.set(place, { place, amount: links.amount[n] + (byPlace.get(place)?.amount ?? 0), distance: links.distance[n] });
    });
    const own = [...byPlace.values()].sort((a, b) => b.amount - a.amount);
    counts.push(`${figure(own.length)} ${side.role}${own.length === 1 ? "" : "s"}`);
    for (const { place, amount, distance } of own.slice(0, MOST_LISTED)) {
      rows.push(row("td", [(s ? "from " : "") + nameOf(side, place), figure(amount), distanceText(distance)]));
    }
    if (own.length > MOST_LISTED) rows.push(row("td", [`and ${figure(own.length - MOST_LISTED)} more`, "", ""]));
  });
  const close = Object.assign(element("button", "Show all"), { onclick: () => choose(null) });
  const title = element("p", "", element("b", scene.plan.names[scene.chosen]), `: ${counts.join(", ")} `, close);
  const head = element("thead", "", row("th", ["place", data.demandUnit || "amount", data.distanceName]));
  const table = element("div", "", element("table", "", head, element("tbody", "", ...rows)));
  table.className = "scroll";
  chosenPanel.replaceChildren(title, table);
}

function choose(facility) {
  scene.chosen = facility;
  for (const links of scene.links) {
    links.isPicked.fill(0);
    links.place.forEach((place, n) => (links.isPicked[place] |= links.facility[n] === facility));
  }
  for (const mark of document.querySelectorAll("#map .site")) {
    mark.classList.toggle("aside", facility !== null && Number(mark.dataset.site) !== facility);
  }
  tip.hidden = true;
  chosenPanel.hidden = facility === null;
  if (facility !== null) listChosen();
  drawSoon();
}

function showTip(text, event) {
  tip.hidden = !text;
  tip.textContent = text;
  tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, window.innerWidth - tip.offsetWidth - 20))}px`;
  tip.style.top = `${event.clientY + 14}px`;
}

function addFacility(name, i) {
  const { plan } = scene;
  const exists = plan.existing.includes(i);
  const size = (plan.names.length > 100 ? 10 : 16) - (exists ? 3 : 0);
  const icon = L.divIcon({ className: "site", iconSize: [size, size] });
  const marker = L.marker([plan.y[i], plan.x[i]], { icon, zIndexOffset: exists ? 0 : 1000 }).addTo(markers);
  const toggle = () => choose(scene.chosen === i ? null : i);
  marker.on("click", toggle).on("keypress", (event) => event.originalEvent.key === "Enter" && toggle());
  const mark = marker.getElement();
  mark.style.setProperty("--colour", scene.colour(i));
  mark.toggleAttribute("data-existing", exists);
  mark.dataset.site = i;
  mark.setAttribute("aria-label", name);
}

function showPlan(index) {
  scene.plan = data.plans[index];
  scene.links = scene.plan.links.map((stored, s) => linksOf(stored, scene.sides[s]));
  markers.clearLayers();
  scene.plan.names.forEach(addFacility);
  choose(null);
}

// The side and the number of the nearest place within reach of a pixel, or null.
function placeAt(pixel, reach = REACH) {
  const view = currentView();
  let [found, nearest] = [null, reach ** 2];
  scene.sides.forEach((side, s) => {
    for (let n = 0; n < side.x.length; n++) {
      const apart = (view.x(side.x[n]) - pixel.x) ** 2 + (view.y(side.y[n]) - pixel.y) ** 2;
      if (apart < nearest) [found, nearest] = [[s, n], apart];
    }
  });
  return found;
}

function placeText([s, n]) {
  const [side, links] = [scene.sides[s], scene.links[s]];
  const amount = side.amount[n] === null ? "no limit" : `${s ? "availability" : "demand"} ${figure(side.amount[n])}`;
  const link = links.mainLink[n];
  const route = link < 0 ? "" : `\n${s ? "to" : "from"} ${scene.plan.names[links.main[n]]}, ${distanceText(links.distance[link])}`;
  return `${nameOf(side, n)}\n${amount}${route}`;
}

function tellOf(event) {
  const site = event.target.dataset?.site;
  const place = placeAt(map.mouseEventToContainerPoint(event), site === undefined ? REACH : REACH / 3);
  const { existing } = scene.plan;
  const role = existing.includes(Number(site)) ? "existing site" : existing.length ? "new facility" : "facility";
  const ofSite = site === undefined ? [] : [`${scene.plan.names[site]}\n${role}, load ${figure(scene.plan.loads[site])}`];
  showTip([...ofSite, ...(place ? [placeText(place)] : [])].join("\n\n"), event);
}

const resetControl = Object.assign(L.control({ position: "topleft" }), {
  onAdd() {
    const button = Object.assign(element("button", "Fit"), { onclick: showAll, title: "Show the whole plan" });
    L.DomEvent.disableClickPropagation(button);
    return button;
  },
});
resetControl.addTo(map);

map.on("zoom moveend resize", drawSoon).on("move", () => isSlow || drawSoon());
map.on("movestart mouseout", () => (tip.hidden = true));
map.getContainer().addEventListener("mousemove", (event) => event.buttons || tellOf(event));
map.on("click", (event) => (placeAt(event.containerPoint) ? tellOf(event.originalEvent) : choose(null)));
document.addEventListener("scroll", () => (tip.hidden = true));
document.addEventListener("keydown", (event) => event.key === "Escape" && choose(null));
document.addEventListener("plan", (event) => showPlan(event.detail));
document.addEventListener("click", (event) => {
  const button = event.target.closest("tr")?.querySelector("button[data-facility]");
  if (!button) return;
  const facility = Number(button.dataset.facility);
  choose(facility);
  map.panInside([scene.plan.y[facility], scene.plan.x[facility]], { padding: [40, 40], animate: false });
  map.getContainer().scrollIntoView({ block: "center" });
});

showAll();
showPlan(Number(document.querySelector('button[data-plan][aria-pressed="true"]')?.dataset.plan ?? 0));
