// A number that is cut off can look like another. So nothing scrolls sideways: it shrinks a little, or is stacked.
(() => {
  const LEAST_ZOOM = 0.8;
  const LONG_TEXT = 24; // Characters, beyond which a stacked cell gets a line of its own.

  function label(table) {
    const heads = [...(table.tHead?.rows ?? [])].flatMap((row) => [...row.cells]);
    for (const cell of table.querySelectorAll("tbody td")) {
      const { left, right } = cell.getBoundingClientRect();
      const middle = (left + right) / 2;
      const above = heads.filter((head) => {
        const box = head.getBoundingClientRect();
        return box.left < middle && middle < box.right;
      });
      cell.dataset.heading = above.map((head) => head.textContent.trim()).filter(Boolean).join(", ");
      cell.classList.toggle("blank", !cell.textContent.trim() && !cell.querySelector("img, svg"));
      cell.classList.toggle("long", cell.textContent.length > LONG_TEXT || Boolean(cell.querySelector("svg")));
    }
  }

  function fitTable(table) {
    table.classList.remove("stacked");
    table.style.zoom = "";
    const zoom = table.parentElement.clientWidth / table.offsetWidth;
    if (zoom < LEAST_ZOOM) {
      label(table);
      table.classList.add("stacked");
      for (const cell of table.querySelectorAll("td")) {
        if (cell.scrollWidth > cell.clientWidth) cell.classList.add("long");
      }
    } else if (zoom < 1) {
      table.style.zoom = 0.98 * zoom;
    }
  }

  function fitFormula(formula) {
    formula.style.fontSize = "";
    const share = formula.closest("div, p, li").clientWidth / formula.scrollWidth;
    if (share < 1) formula.style.fontSize = `${98 * share}%`;
  }

  function fit() {
    document.querySelectorAll("article table").forEach(fitTable);
    document.querySelectorAll("article mjx-container[display]").forEach(fitFormula);
  }

  addEventListener("load", async () => {
    const article = document.querySelector("article");
    if (!article) return;
    await window.MathJax?.startup?.promise;
    fit();
    document.getElementById(decodeURIComponent(location.hash.slice(1)))?.scrollIntoView({ behavior: "instant" });

    let width = article.clientWidth;
    new ResizeObserver(() => {
      if (article.clientWidth !== width) requestAnimationFrame(fit);
      width = article.clientWidth;
    }).observe(article);
    article.addEventListener("toggle", fit, true);
  });
})();
