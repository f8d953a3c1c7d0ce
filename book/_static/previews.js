// Hovering or focusing a link to an equation, a figure or a citation shows what it leads to.
// The build lists those in places.js, so a preview needs no request but for its picture.
addEventListener("DOMContentLoaded", () => {
  const DELAY = 150; // milliseconds: time to cross from a link to its preview, or to pass over it
  const MARGIN = 8; // pixels
  const root = document.documentElement, top = new URL(root.dataset.content_root, location.href);
  const places = new Map(BOOK_PLACES.map((place) => [`#${place.anchor}`, place]));
  const preview = Object.assign(document.createElement("div"), { id: "preview", role: "tooltip", hidden: true });
  document.body.append(preview);
  let current = null, timer = null;

  function hide() {
    clearTimeout(timer);
    current?.removeAttribute("aria-describedby");
    current = null;
    preview.hidden = true;
  }

  /** Under the link if there is room, and else above it. */
  function position() {
    if (!current) return;
    const link = current.getClientRects()[0], { offsetWidth: width, offsetHeight: height } = preview;
    const column = current.closest("article").getBoundingClientRect();
    const centred = Math.max(link.left + link.width / 2 - width / 2, column.left);
    const left = Math.min(centred, column.right - width);
    const above = link.bottom + height + MARGIN > innerHeight && link.top > height + MARGIN;
    preview.style.left = `${scrollX + Math.max(MARGIN, left)}px`;
    preview.style.top = `${scrollY + (above ? link.top - height - 4 : link.bottom + 4)}px`;
  }

  async function show(link) {
    hide();
    current = link;
    link.setAttribute("aria-describedby", preview.id);
    const place = places.get(link.hash);
    window.MathJax?.typesetClear?.([preview]);
    preview.innerHTML = place.preview;
    if (place.image) {
      const src = new URL(`${place.image}${root.dataset.theme === "dark" ? ".dark" : ""}.svg`, top);
      preview.prepend(Object.assign(new Image(), { src, alt: "", onload: position }));
    }
    preview.hidden = false;
    position();
    await window.MathJax?.typesetPromise?.([preview]);
    position();
  }

  function after(action) {
    clearTimeout(timer);
    timer = setTimeout(action, DELAY);
  }

  // Not an anchor's link to itself, nor a card that already shows its figure.
  for (const link of document.querySelectorAll("article a[href*='#']:not(.number, .headerlink, .exhibit a)")) {
    if (!places.has(link.hash)) continue;
    link.removeAttribute("title"); // the browser would show that too
    link.onpointerenter = ({ pointerType }) => pointerType === "touch" || after(() => show(link));
    link.onpointerleave = () => after(hide);
    link.onfocus = () => link.matches(":focus-visible") && show(link);
    link.onblur = link.onclick = hide;
  }
  preview.onpointerenter = () => clearTimeout(timer);
  preview.onpointerleave = () => after(hide);
  addEventListener("keydown", ({ key }) => key === "Escape" && hide());
});
