// Values on hover, and legends that hide or isolate an algorithm.

const tip = document.getElementById("tip");
const ring = document.createElementNS("http://www.w3.org/2000/svg", "circle");
ring.setAttribute("class", "pointed");
ring.setAttribute("r", 5);
const REACH = 24;
const TOGETHER = 2;

function showTip(text, event) {
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  const room = document.documentElement.clientWidth - tip.offsetWidth - 4;
  const above = event.clientY - tip.offsetHeight - 14;
  tip.style.left = `${Math.max(4, Math.min(event.clientX + 12, room))}px`;
  tip.style.top = `${above > 0 ? above : event.clientY + 18}px`;
}

// Returns the nearest point of each visible trace, the nearest of all first.
function pointsNear(chart, event) {
  const pointer = new DOMPoint(event.clientX, event.clientY);
  const at = pointer.matrixTransform(chart.getScreenCTM().inverse());
  const found = [];
  for (const trace of chart.querySelectorAll("[data-tips]:not(.off)")) {
    trace.tips ??= JSON.parse(trace.dataset.tips);
    const points = trace.tips.map(([x, y, text]) => {
      return { x, y, text, key: trace.dataset.key, distance: Math.hypot(x - at.x, y - at.y) };
    });
    found.push(points.reduce((one, other) => (other.distance < one.distance ? other : one)));
  }
  return found.filter((point) => point.distance < REACH).sort((a, b) => a.distance - b.distance);
}

function point(event) {
  ring.remove();
  const chart = event.target.closest(".panels > svg");
  if (!chart) return showTip(event.target.closest("[data-tip]")?.dataset.tip, event);
  const points = pointsNear(chart, event);
  if (!points.length) return showTip("", event);
  const [nearest] = points;
  const entries = [...chart.closest("figure").querySelectorAll(".legend [data-key]")];
  const names = new Map(entries.map((entry) => [entry.dataset.key, entry.textContent]));
  const lines = points
    .filter((each) => Math.hypot(each.x - nearest.x, each.y - nearest.y) <= TOGETHER)
    .map((each) => (names.has(each.key) ? `${names.get(each.key)}, ${each.text}` : each.text));
  ring.setAttribute("cx", nearest.x);
  ring.setAttribute("cy", nearest.y);
  chart.append(ring);
  showTip([...new Set(lines)].join("\n"), event);
}

function showAlgorithms(figure, wanted) {
  const hidden = new Set();
  for (const button of figure.querySelectorAll(".legend button")) {
    const shown = wanted(button);
    button.setAttribute("aria-pressed", shown);
    if (!shown) hidden.add(button.dataset.key);
  }
  for (const trace of figure.querySelectorAll("g[data-key]")) {
    trace.classList.toggle("off", hidden.has(trace.dataset.key));
  }
}

const isShown = (button) => button.getAttribute("aria-pressed") === "true";

// Shows one algorithm alone, or, if it already is, those that the page began with.
function isolate(button) {
  const figure = button.closest("figure");
  const others = [...figure.querySelectorAll(".legend button")].filter((each) => each !== button);
  const alone = isShown(button) && !others.some(isShown);
  showAlgorithms(figure, (each) => (alone ? each.atFirst : each === button));
}

document.addEventListener("click", (event) => {
  const button = event.target.closest(".legend button");
  if (!button) return;
  if (event.shiftKey) return isolate(button);
  showAlgorithms(button.closest("figure"), (each) => isShown(each) !== (each === button));
});
// The two clicks of a double click have undone each other by now.
document.addEventListener("dblclick", (event) => {
  const button = event.target.closest(".legend button");
  if (button) isolate(button);
});
for (const type of ["pointermove", "pointerdown"]) document.addEventListener(type, point);
document.addEventListener("scroll", () => (tip.hidden = true), true);

for (const button of document.querySelectorAll(".legend button")) button.atFirst = isShown(button);
for (const figure of document.querySelectorAll("figure")) showAlgorithms(figure, isShown);
document.getElementById("hint").hidden = false;
