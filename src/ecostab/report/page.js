// Users' text reaches this script only as the text of elements, and goes back only as text.
for (const figure of document.querySelectorAll(".picture")) {
  const species = [...figure.querySelectorAll("circle")];
  const links = [...figure.querySelectorAll("path")].map(path => [path, ...path.dataset.ends.split(" ").map(Number)]);
  species.forEach((circle, chosen) => {
    const show = () => {
      for (const each of figure.querySelectorAll("[data-role]")) delete each.dataset.role;
      for (const [path, prey, predator] of links) {
        if (predator === chosen) path.dataset.role = species[prey].dataset.role = "prey";
        if (prey === chosen) path.dataset.role = species[predator].dataset.role = "predator";
      }
      circle.dataset.role = "chosen";
      figure.querySelector(".pointed").textContent = circle.textContent;
    };
    for (const event of ["mouseover", "focus", "click"]) circle.addEventListener(event, show);
  });
}
for (const heading of document.querySelectorAll(".sortable th")) {
  heading.addEventListener("click", () => {
    const body = heading.closest("table").tBodies[0], sign = heading.ariaSort === "ascending" ? -1 : 1;
    const text = row => row.cells[heading.cellIndex].textContent;
    // Blanks go last either way.
    const order = (a, b) => (a === "") - (b === "") || sign * (isNaN(a - b) ? a.localeCompare(b) : a - b);
    for (const each of heading.parentNode.cells) each.ariaSort = null;
    heading.ariaSort = sign > 0 ? "ascending" : "descending";
    body.append(...[...body.rows].sort((a, b) => order(text(a), text(b))));
  });
}
