// Two additions to Sphinx's search: a place's own name finds it first, and excerpts are prose.
// This runs before Sphinx starts its search, since that script comes later in the page.
document.addEventListener("DOMContentLoaded", () => {
  if (typeof Search === "undefined") return;
  // An excerpt is read from its page, which a browser forbids for a site opened from disk.
  DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = location.protocol !== "file:";

  /** "Fig. 4C", "figure 4" and "fig4" are one name, and so are "Roldán" and "Roldan". */
  const nameOf = (text) => text.normalize("NFD").toLowerCase().replace(/\bet al\b|[^a-z0-9]/g, "")
    .replace(/^fig(?:ure)?(\d+)[a-d]?$/, "fig$1").replace(/^eq(?:uation|n)?([a-z]?\d+)$/, "eq$1");

  const searchText = Search._performSearch;
  Search._performSearch = (query, ...terms) => {
    const { docnames, titles } = Search._index;
    const named = BOOK_PLACES.filter(({ names }) => names.some((name) => nameOf(name) === nameOf(query)));
    const results = named.map(({ page, anchor, title }) =>
      [page, `${titles[docnames.indexOf(page)]} > ${title}`, `#${anchor}`, null, 100, page]);
    return [...searchText(query, ...terms), ...results.reverse()]; // the last is shown first
  };

  const SIGNS = {
    alpha: "α", beta: "β", gamma: "γ", Gamma: "Γ", delta: "δ", Delta: "Δ", varepsilon: "ε", zeta: "ζ", eta: "η",
    theta: "θ", kappa: "κ", lambda: "λ", Lambda: "Λ", mu: "μ", nu: "ν", xi: "ξ", pi: "π", rho: "ρ", tau: "τ",
    phi: "φ", varphi: "φ", Phi: "Φ", chi: "χ", psi: "ψ", Psi: "Ψ", omega: "ω", ell: "ℓ", infty: "∞",
    langle: "⟨", rangle: "⟩", le: "≤", ge: "≥", ll: "≪", gg: "≫", to: "→", approx: "≈", simeq: "≃", sim: "~",
    times: "×", pm: "±", partial: "∂", int: "∫", sum: "Σ", sqrt: "√", dots: "…", ln: "ln", exp: "exp",
    sin: "sin", cos: "cos", sinh: "sinh", cosh: "cosh", tanh: "tanh", log: "log",
  };
  const withoutLatex = (latex) => latex.slice(2, -2)
    .replace(/\\t?frac(\d)(\d)/g, "$1/$2").replace(/\^\{-1\}/g, "⁻¹").replace(/\^2/g, "²")
    .replace(/\\([a-zA-Z]+|.)/g, (_, command) => SIGNS[command] ?? (command === "," ? " " : ""))
    .replace(/(\^|√)\{([^{}]{2,})\}/g, "$1($2)").replace(/[{}_]/g, "");

  /** The paragraphs that could stand for a result: a place's own, or else all of the page's. */
  function passages(article, anchor) {
    const PROSE = "p:not(.downloads, .admonition-title, .caption), li:not(:has(p))";
    const place = anchor && article.querySelector(`[id="${anchor.slice(1)}"]`);
    const all = [...article.querySelectorAll(PROSE)];
    if (!place) return all;
    const inside = all.filter((paragraph) => place.contains(paragraph));
    const before = all.filter((paragraph) => paragraph.compareDocumentPosition(place) & Node.DOCUMENT_POSITION_FOLLOWING);
    return (inside.length ? inside : before.reverse()).slice(0, 1); // an equation has what leads up to it
  }

  Search.makeSearchSummary = (markup, keywords, anchor) => {
    const LENGTH = 240;
    const article = new DOMParser().parseFromString(markup, "text/html").querySelector("article");
    article.querySelectorAll(".cell, .toctree-wrapper, .headerlink, #explorer").forEach((part) => part.remove());
    article.querySelectorAll("span.math").forEach((maths) => (maths.textContent = withoutLatex(maths.textContent)));
    const texts = passages(article, anchor).map((paragraph) => paragraph.textContent.replace(/\s+/g, " "));
    const places = (text) => [...keywords].map((word) => text.toLowerCase().indexOf(word)).filter((at) => at >= 0);
    const best = texts.reduce((a, b) => (places(b).length > places(a).length ? b : a), texts[0] ?? "");
    const first = anchor ? 0 : (places(best)[0] ?? 0);
    const from = best.lastIndexOf(" ", first - LENGTH / 2) + 1, to = best.indexOf(" ", from + LENGTH);
    const excerpt = `${from ? "… " : ""}${to < 0 ? best.slice(from) : `${best.slice(from, to)} …`}`;
    return Object.assign(document.createElement("p"), { className: "context", textContent: excerpt });
  };
});
