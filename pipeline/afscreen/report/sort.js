// Sorts the table by the heading that is chosen: numbers from the largest, text from A, and the undefined last.
const table = document.querySelector(".sortable");
const headings = [...table.tHead.rows[0].cells];
const byText = new Intl.Collator("en", { numeric: true }).compare;

function sortBy(heading, column) {
  const rows = [...table.tBodies[0].rows];
  const isNumber = "number" in rows[0].cells[column].dataset;
  const rises = heading.hasAttribute("aria-sort") ? heading.getAttribute("aria-sort") === "descending" : !isNumber;
  const value = row => (isNumber ? row.cells[column].dataset.number : row.cells[column].textContent);
  const order = (a, b) => (isNumber ? a - b : byText(a, b)) * (rises ? 1 : -1);
  rows.sort((a, b) => !value(a) - !value(b) || order(value(a), value(b)));
  for (const row of rows) table.tBodies[0].append(row);
  for (const other of headings) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", rises ? "ascending" : "descending");
}

headings.forEach((heading, column) => heading.addEventListener("click", () => sortBy(heading, column)));
