// A number that is cut off can look like another. So nothing scrolls sideways: it shrinks a little, or is stacked.
(() => {
  const LEAST_ZOOM = 0.8;
  const LONG_TEXT = 24; // Characters, beyond which a stacked cell gets a line of its own.

  function headingsOf(cell) {
    const { left, right } = cell.getBoundingClientRect();
    const middle = (left + right) / 2;
    const above = [...cell.closest("table").querySelectorAll("thead th")].filter((head) => {
      const box = head.getBoundingClientRect();
      return box.left < middle && middle < box.right;
    });
    return above.map((head) => head.textContent.trim()).filter(Boolean);
  }

  function label(table) {
    let names = []; // A row's label that is blank, or spanned, is the one above it.
    for (const row of table.querySelectorAll("tbody tr")) {
      for (const cell of [...row.querySelectorAll("th")].filter((own) => own.textContent.trim())) {
        const { left } = cell.getBoundingClientRect();
        const text = [headingsOf(cell).at(-1), cell.textContent.trim()].filter(Boolean).join(": ");
        names = [...names.filter((name) => name.left < left - 1), { left, text }];
      }
      if (names.length) row.dataset.label = names.map((name) => name.text).join(" · ");
      for (const cell of row.querySelectorAll("td")) {
        cell.dataset.heading = headingsOf(cell).join(", ");
        cell.classList.toggle("blank", !cell.textContent.trim() && !cell.querySelector("img, svg"));
        cell.classList.toggle("long", cell.textContent.length > LONG_TEXT || Boolean(cell.querySelector("svg")));
      }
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
