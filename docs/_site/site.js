addEventListener("DOMContentLoaded", () => {
  // On a phone, the theme leaves its menu open over the section that was chosen in it.
  addEventListener("click", ({ target }) => target.closest("dialog a[href^='#']")?.closest("dialog").close());
  // A browser shows a file that lies beside the page, where it would download one from a server.
  if (location.protocol === "file:") {
    document.querySelector(".downloads p")?.append(" · if one opens as text, use “Save link as”");
  }
});
