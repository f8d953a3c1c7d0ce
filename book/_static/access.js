// What the theme leaves undone for paper and for the keyboard.
{
  // Paper is white, so a dark page prints in its light colours.
  const { dataset } = document.documentElement;
  let onScreen = null;
  const printing = (active) => {
    document.querySelectorAll(".by-day img").forEach((image) => (image.loading = "eager"));
    if (active) [onScreen, dataset.theme] = [onScreen ?? dataset.theme, "light"];
    else if (onScreen) [onScreen, dataset.theme] = [null, onScreen];
  };
  addEventListener("beforeprint", () => printing(true));
  addEventListener("afterprint", () => printing(false));
  matchMedia("print").addEventListener("change", ({ matches }) => printing(matches));

  // A formula or a table is a Tab stop only while it is too wide, so that arrow keys can scroll it.
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    const mayScroll = "article :is(div.math, .pst-scrollable-table-container, pre, .cell_output, #explorer .code)";
    for (const box of document.querySelectorAll(mayScroll)) {
      const watcher = new ResizeObserver(() => {
        if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
        else box.removeAttribute("tabindex");
      });
      for (const part of [box, box.firstElementChild ?? box]) watcher.observe(part);
    }
  });
}
