// What the theme leaves undone for paper and for the keyboard.
{
  // Paper is white, so a dark page prints in its light colours.
  const { dataset } = document.documentElement;
  let onScreen = null;
  const printing = (active) => {
    if (active) [onScreen, dataset.theme] = [onScreen ?? dataset.theme, "light"];
    else if (onScreen) [onScreen, dataset.theme] = [null, onScreen];
  };
  addEventListener("beforeprint", () => printing(true));
  addEventListener("afterprint", () => printing(false));
  matchMedia("print").addEventListener("change", ({ matches }) => printing(matches));

  // A formula or a table is a Tab stop only while it is too wide, so that arrow keys can scroll it.
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    const watcher = new ResizeObserver((entries) => {
      for (const { target } of entries) {
        if (target.scrollWidth > target.clientWidth) target.tabIndex = 0;
        else target.removeAttribute("tabindex");
      }
    });
    const mayScroll = "article :is(div.math, .pst-scrollable-table-container, pre, .cell_output, #explorer .code)";
    document.querySelectorAll(mayScroll).forEach((box) => watcher.observe(box));
  });
}
