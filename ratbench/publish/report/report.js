"use strict";
// Without a script, as in a mail preview, the page shows every problem with its first table.

const problemChoice = document.getElementById("problem");
const metricChoice = document.getElementById("metric");
const metricControl = document.getElementById("metric-control");
const problems = [...document.querySelectorAll(".problem")];

function showProblem(id) {
  problemChoice.value = id;
  for (const problem of problems) problem.hidden = problem.id !== id;
  const views = [...document.getElementById(id).querySelectorAll(".view")];
  const wanted = metricChoice.value;
  const titles = views.map((view) => view.dataset.title);
  metricChoice.replaceChildren(...titles.map((title) => new Option(title, title)));
  metricChoice.value = titles.includes(wanted) ? wanted : titles[0];
  views[0].before(metricControl);
  showMetric();
}

function showMetric() {
  for (const view of document.getElementById(problemChoice.value).querySelectorAll(".view")) {
    view.hidden = view.dataset.title !== metricChoice.value;
  }
}

function followAddress() {
  const problem = problems.find((each) => `#${each.id}` === location.hash);
  if (!problem) return;
  showProblem(problem.id);
  document.getElementById("results").scrollIntoView();
}

function sortBy(heading) {
  const table = heading.closest("table");
  const rows = [...table.tBodies[0].rows];
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const byDegree = heading.cellIndex === 0 && heading.textContent.trim() === "degree";
  // Degrees such as 8x8 and 19/18 came in their natural order, which their text does not give.
  rows.forEach((row, index) => (row.place ??= index));
  const keyed = rows.map((row) => {
    const cell = row.cells[heading.cellIndex];
    const text = (cell.querySelector("i") ? cell.lastChild : cell).textContent.trim();
    const number = text === "inf" ? Number.MAX_VALUE : parseFloat(text);
    return { row, text, number: byDegree ? row.place : number };
  });
  keyed.sort((a, b) => {
    const words = Number.isNaN(a.number) + Number.isNaN(b.number);
    if (words === 1) return Number.isNaN(a.number) ? 1 : -1;
    return sign * (words ? a.text.localeCompare(b.text) : a.number - b.number);
  });
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const sorted = document.createDocumentFragment();
  table.tBodies[0].replaceChildren();
  for (const { row } of keyed) sorted.append(row);
  table.tBodies[0].append(sorted);
}

document.addEventListener("click", (event) => {
  const heading = event.target.closest(".sortable thead th");
  if (heading) sortBy(heading);
  const link = event.target.closest(".tiles a");
  if (link && link.hash === location.hash) followAddress();
});
problemChoice.addEventListener("change", () => showProblem(problemChoice.value));
metricChoice.addEventListener("change", showMetric);
window.addEventListener("hashchange", followAddress);

problemChoice.closest(".controls").hidden = problems.length < 2;
metricControl.hidden = false;
showProblem(problems[0].id);
followAddress();
