// A click on a heading sorts its table: numbers from the largest, names from A. Empty cells come last.
"use strict";

function sortBy(table, heading) {
  const isText = heading.classList.contains("text");
  const before = heading.getAttribute("aria-sort");
  const rises = before ? before === "descending" : isText;
  const collator = new Intl.Collator(undefined, {numeric: true});
  const rows = [...table.tBodies[0].rows].map(row => {
    const text = row.cells[heading.cellIndex].textContent;
    const number = text === "best" ? 0 : parseFloat(text.replaceAll(",", ""));
    return {row, text, number, isEmpty: isText ? !text : Number.isNaN(number)};
  });
  const order = (a, b) => isText ? collator.compare(a.text, b.text) : a.number - b.number;
  rows.sort((a, b) => a.isEmpty - b.isEmpty || (rises ? order(a, b) : order(b, a)) || 0);
  for (const {row} of rows) table.tBodies[0].append(row);
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", rises ? "ascending" : "descending");
}

for (const table of document.querySelectorAll("table[data-sortable]")) {
  for (const heading of table.tBodies[0].rows.length > 1 ? table.tHead.rows[0].cells : []) {
    const button = document.createElement("button");
    button.title = "Sort";
    button.append(...heading.childNodes);
    heading.append(button);
    heading.addEventListener("click", () => sortBy(table, heading));
  }
}
