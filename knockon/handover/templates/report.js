"use strict";
// The page is complete without this script, which only swaps the frame that the map shows.
// Every number arrives as text, and every name is set as text.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("spreads").textContent);
const [origin, step, viewport] = ["origin", "step", "viewport"].map(byId);
const map = viewport.querySelector("svg");
// The bunds come last among the units, but are drawn first, so that they lie underneath.
const units = [...map.querySelectorAll(".unit:not(.pool)"), ...map.querySelectorAll(".pool")];
const table = document.querySelector(".knockon-chances");
const centres = units.map((unit) => unit.transform.baseVal[0].matrix);
const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const LARGEST_ZOOM = 8;
let zoom = 1;

function show() {
  const [[rows, others], finding] = data.views[origin.value][step.value];
  const burning = new Map(rows.map((row) => [row[0], row]));
  units.forEach((unit, i) => paint(unit, burning.get(i) ?? [i, 0, "0"], i === +origin.value));
  table.tBodies[0].replaceChildren(...rows.map(tableRow));
  const place = `${data.steps[step.value]} of ${data.steps.at(-1)}`;
  step.setAttribute("aria-valuetext", place);
  byId("step-shown").textContent = place;
  byId("spread-finding").textContent = finding;
  byId("spread-others").textContent = others;
  byId("spread-method").textContent = data.methods[origin.value];
}

function paint(unit, [, band, probability], chosen) {
  unit.querySelector(".disc").setAttribute("fill", data.fills[band]);
  unit.setAttribute("color", data.inks[band]);
  unit.querySelector("title").textContent = `${unit.dataset.name}: ${probability}`;
  unit.querySelector(".value")?.replaceChildren(probability);
  unit.classList.toggle("origin", chosen);
  unit.setAttribute("aria-checked", chosen);
  unit.setAttribute("tabindex", chosen ? 0 : -1);
}

function tableRow([unit, , probability, interval]) {
  const row = document.createElement("tr");
  const name = row.appendChild(document.createElement("th"));
  name.scope = "row";
  name.textContent = data.ids[unit];
  row.insertCell().textContent = probability;
  if (table.rows[0].cells.length > 2) row.insertCell().textContent = interval;
  return row;
}

function choose(i) {
  origin.value = i;
  show();
  units[i].focus();
}

// The nearest unit that way, a step sideways counting double; or the same one at the map's edge.
function neighbour(from, [east, south]) {
  let [best, least] = [from, Infinity];
  centres.forEach((centre, i) => {
    const [dx, dy] = [centre.e - centres[from].e, centre.f - centres[from].f];
    const ahead = dx * east + dy * south;
    const cost = ahead + 2 * Math.abs(dx * south - dy * east);
    if (ahead > 1 && cost < least) [best, least] = [i, cost];
  });
  return best;
}

function magnify(factor) {
  zoom = Math.min(LARGEST_ZOOM, Math.max(1, zoom * factor));
  viewport.style.height = zoom > 1 ? `${viewport.offsetHeight}px` : "";
  map.style.width = `${100 * zoom}%`;
  const { width, height } = map.viewBox.baseVal;
  const centre = centres[origin.value];
  viewport.scrollLeft = (centre.e / width) * map.clientWidth - viewport.clientWidth / 2;
  viewport.scrollTop = (centre.f / height) * map.clientHeight - viewport.clientHeight / 2;
}

map.setAttribute("role", "radiogroup");
map.setAttribute("aria-label", "Origin of the fire, on the map of the plant");
units.forEach((unit, i) => {
  unit.setAttribute("role", "radio");
  unit.addEventListener("click", () => choose(i));
  unit.addEventListener("keydown", (event) => {
    if (!(event.key in DIRECTIONS) || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    choose(neighbour(i, DIRECTIONS[event.key]));
  });
});
origin.addEventListener("change", () => {
  show();
  magnify(1);
});
step.addEventListener("input", show);
byId("zoom-in").addEventListener("click", () => magnify(2));
byId("zoom-out").addEventListener("click", () => magnify(1 / 2));
for (const part of document.querySelectorAll("[data-scripted]")) part.hidden = false;
show();
