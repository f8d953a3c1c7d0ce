// The explorer's controls, its address, and what it shows. The formulas are in explorer-numerics.js.
function start({ parameters }) {
  const root = document.getElementById("explorer"), find = (selector) => root.querySelector(selector);
  const POINTS = 120, BINS = 36, RUNS = 5000, DEEPEST = 200;
  // The inversion's error is about 1e-10 of all that recover, in t times the density. Below this
  // floor fewer than five digits of a curve would be right, so it is not drawn.
  const FLOOR = 1e-5;
  const WALK = "var(--walk)", CUT = "var(--cleavage)";
  const MODELS = {
    hopping: { spacing: 1, colour: "var(--lattice)", kind: "line" },
    diffusion: { spacing: 0, colour: "var(--continuum)", kind: "dashed" },
  };

  const steps = (count, at) => Array.from({ length: count }, (_, i) => at(i));
  const between = (low, high, count) => steps(count, (i) => low * (high / low) ** (i / (count - 1)));
  const rounded = (value, digits) => Number(value.toPrecision(digits));
  const isDepth = (value) => Number.isInteger(value) && value >= 1 && value <= DEEPEST;
  // Each control: the stops of its slider, and the values that may be typed.
  const CONTROLS = {
    k: {
      stops: between(1e-3, 1e3, 121).map((value) => rounded(value, 2)),
      allows: (k) => k >= 1e-3 && k <= 1e3,
      rule: "a rate from 0.001 to 1000",
    },
    kc: {
      stops: [0, ...between(1e-5, 100, 141).map((value) => rounded(value, 2))],
      allows: (kc, { k }) => kc === 0 || (kc >= 0.999e-8 * (k ?? 1e-3) && kc <= 1e5),
      rule: "0, or a rate from k / 100,000,000 to 100,000",
    },
    depth: { stops: steps(DEEPEST, (i) => i + 1), allows: isDepth, rule: `a whole number from 1 to ${DEEPEST}` },
    bias: {
      stops: steps(121, (i) => (i - 60) / 20),
      allows: (bias) => bias === 0 || (Math.abs(bias) >= 1e-6 && Math.abs(bias) <= 3),
      rule: "0, or from 0.000001 to 3 with either sign",
    },
    cutoff: {
      stops: [...steps(DEEPEST, (i) => i + 1), Infinity],
      allows: (cutoff) => cutoff === Infinity || isDepth(cutoff),
      rule: `a whole number from 1 to ${DEEPEST}, or empty for none`,
    },
  };
  const box = (name) => find(`#explorer-${name}`), slider = (name) => box(name).previousElementSibling;
  const chosenModel = () => find("input[type=radio]:checked").value;

  function parse(name, typed) {
    const text = typed.trim().replace("−", "-");
    if (name === "cutoff" && /^(|none)$/i.test(text)) return Infinity;
    if (/^[1-9]\d{0,2},\d{3}$/.test(text)) return NaN; // 1,000 is a thousand or one
    return /^[-+]?[\d.,]+(e[-+]?\d+)?$/i.test(text) ? Number(text.replace(",", ".")) : NaN;
  }

  /** The typed values, or null if any is out of range, which is then said. */
  function readControls() {
    const state = {}, problems = [];
    for (const [name, { stops, allows, rule }] of Object.entries(CONTROLS)) {
      const value = parse(name, box(name).value), allowed = allows(value, state);
      box(name).setAttribute("aria-invalid", !allowed);
      if (allowed) {
        state[name] = value;
        slider(name).value = Math.max(0, stops.findLastIndex((stop) => stop <= value));
        slider(name).setAttribute("aria-valuetext", value === Infinity ? "none" : value);
      } else {
        problems.push(`${name} must be ${rule}, not “${box(name).value.slice(0, 40)}”.`);
      }
    }
    find(".problems").textContent = problems.join("\n");
    find(".results").hidden = problems.length > 0;
    return problems.length ? null : state;
  }

  /** Both models' numbers, and their curves over the times within which nearly all recover. */
  function compute(state) {
    const { k, kc, depth, cutoff } = state, guess = 1 / (k / depth ** 2 + kc), results = {};
    const farthest = Math.max(8, 1.2 * depth, kc ? 5 * Math.sqrt(k / kc) : 0, cutoff < Infinity ? 1.5 * cutoff : 0);
    const deepest = Math.min(farthest, DEEPEST);
    const depths = [...new Set(steps(POINTS, (i) => Math.round(1 + ((deepest - 1) * i) / (POINTS - 1))))];
    for (const [name, { spacing }] of Object.entries(MODELS)) {
      const model = recovery.model(state, spacing), at = model.distribution(depth);
      const { mean, cleaved, ever } = model.statistics(depth);
      results[name] = {
        model, at, mean, cleaved, ever,
        median: ever > 0.5 ? recovery.quantile(at, 0.5, guess) : Infinity,
        means: depths.map((start) => model.statistics(start).mean),
      };
    }
    const own = results[chosenModel()];
    const lastShare = own.mean < Infinity ? 0.9999 : 0.99; // a power law would take four more decades
    const [first, last] = [0.001, lastShare].map((share) => rounded(recovery.quantile(own.at, share * own.ever, guess), 3));
    const t = between(first, last, POINTS);
    for (const result of Object.values(results)) {
      const values = t.map(result.at);
      const curve = (density) => values.map((value, i) => (density(value) * t[i] > FLOOR * result.ever ? density(value) : null));
      result.density = curve(({ diffused, cleaved }) => diffused + cleaved);
      result.byDiffusion = curve(({ diffused }) => diffused);
      result.byCleavage = curve(({ cleaved }) => cleaved);
      result.survival = values.map(({ recovered }) => (1 - recovered > FLOOR ? 1 - recovered : null));
    }
    return { state, t, depths, results, counts: null, runs: 0 };
  }

  function panels({ state, t, depths, results, counts, runs }) {
    const name = chosenModel(), own = results[name], drawnOnly = (values) => values.filter((value) => value !== null);
    const both = (x, key) => Object.entries(MODELS).map(([name, look]) => ({ ...look, name, x, y: results[name][key] }));
    const parts = (kind, x, cut, walked) => [
      { kind, name: "by cleavage", x, y: cut, colour: CUT },
      { kind, name: "by diffusion", x, y: walked, colour: WALK, base: kind === "line" ? undefined : cut },
    ].slice(state.kc ? 0 : 1);
    const time = { quantity: "Recovery time", unit: "s", low: t[0], high: t.at(-1), log: true };
    const perDecade = (density) => density.map((value, i) => value && Math.LN10 * t[i] * value);
    const total = perDecade(own.density), densities = drawnOnly(own.density);
    const binWidth = Math.log10(time.high / time.low) / BINS;
    const bars = counts?.map((row) => row.map((count) => count / binWidth / RUNS));
    return [
      {
        title: `A  When backtracks end (${name})`,
        x: time,
        y: { quantity: "Probability per decade", unit: "1", low: 0, high: 1.2 * Math.max(...drawnOnly(total)) },
        marks: [
          ...parts("area", t, perDecade(own.byCleavage), perDecade(own.byDiffusion)),
          ...(runs ? parts("bars", between(time.low, time.high, BINS + 1), ...bars) : []),
          { kind: "line", name: "all", x: t, y: total, colour: "currentColor" },
        ],
      },
      {
        title: `B  The density and its parts (${name})`,
        x: time,
        y: { quantity: "Density", unit: "1/s", low: Math.min(...densities) / 3, high: 2 * Math.max(...densities), log: true },
        marks: [
          ...parts("line", t, own.byCleavage, own.byDiffusion),
          { kind: "dashed", name: "all", x: t, y: own.density, colour: "currentColor" },
        ],
      },
      {
        title: "C  Survival",
        x: { ...time, quantity: "Time" },
        y: { quantity: "Share still backtracked", unit: "1", low: Math.min(...drawnOnly(own.survival)) / 2, high: 1.2, log: true },
        marks: both(t, "survival"),
      },
      {
        title: "D  The mean against depth",
        note: own.mean === Infinity ? "The mean is infinite at every depth." : "",
        x: { quantity: "Initial depth", unit: "nt", low: 0, high: 1.03 * depths.at(-1) },
        y: { quantity: "Mean recovery time", unit: "s", low: 0, high: 1.1 * Math.max(...Object.values(results).flatMap(({ means }) => means)) },
        marks: [...both(depths, "means"), { kind: "dot", name: "this depth", x: [state.depth], y: [own.mean], colour: MODELS[name].colour }],
      },
    ];
  }

  function fourDigits(value) {
    if (value === Infinity) return "infinite";
    if (value >= 1e4 && value < 1e7) return rounded(value, 4).toLocaleString("en");
    const [factor, power] = (value < 1e-3 ? value.toExponential(3) : value.toPrecision(4)).split("e");
    const raised = power && [...String(Number(power))].map((sign) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[sign] ?? "⁻").join("");
    return value === 0 ? "0" : power ? `${factor} × 10${raised}` : factor;
  }

  function python({ state: { k, kc, depth, bias, cutoff }, t, depths }) {
    const flow = chosenModel() === "hopping"
      ? "model.k * np.exp(model.bias / 2) * model.propagator(1, t, depth)"
      : "model.D * model.propagator(1e-6, t, depth) / 1e-6";
    return [
      "import numpy as np",
      "import btlib as bt",
      "",
      `model = bt.${chosenModel() === "hopping" ? "Hopping" : "Diffusion"}(${k}, kc=${kc}, bias=${bias}, cutoff=${cutoff === Infinity ? "None" : cutoff})`,
      `depth, t = ${depth}, np.geomspace(${t[0]}, ${rounded(t.at(-1), 3)}, ${POINTS})`,
      "print(model.mean(depth), model.median(depth), model.p_cleavage(depth))",
      "density, survival = model.pdf(t, depth), model.sf(t, depth)",
      `by_diffusion = ${flow}`,
      "by_cleavage = density - by_diffusion",
      `means = model.mean(np.arange(1, ${depths.at(-1) + 1}))`,
    ].join("\n");
  }

  /** What is drawn, in the columns of the book's other figures. */
  function csv() {
    const settings = Object.entries({ ...view.state, model: chosenModel() })
      .map(([name, value]) => `${name}=${value === Infinity ? "None" : value}`).join("; ");
    const rows = ["panel,series,x,y,error,baseline,title,x_quantity,x_unit,y_quantity,y_unit,parameters"];
    for (const { title, x: across, y: up, marks } of panels(view)) {
      for (const { kind, name, x, y, base } of marks) {
        const meaning = [title.slice(3), across.quantity, across.unit, up.quantity, up.unit, settings];
        y.forEach((value, i) => {
          const [series, at] = kind === "bars" ? [`simulated ${name}`, Math.sqrt(x[i] * x[i + 1])] : [name, x[i]];
          if (Number.isFinite(value)) rows.push([title[0], series, at, value, "", base?.[i], ...meaning].join(","));
        });
      }
    }
    return `${rows.join("\n")}\n`;
  }

  let view = null, frame = null, addressTimer = null;

  function drawPanels(count = 4) {
    if (view) panels(view).slice(0, count).forEach((panel, i) => drawPanel(find(".plots").children[i], panel));
  }

  function update() {
    cancelAnimationFrame(frame);
    const state = readControls();
    view = state && compute(state);
    if (!view) return;
    Object.values(view.results).forEach(({ mean, median, cleaved, ever }, row) => {
      const never = ever < 1 && 1 - ever < 1e-9 ? "< 10⁻⁷" : fourDigits(100 * Math.max(0, 1 - ever));
      const cells = [...[mean, median, 100 * cleaved].map(fourDigits), never];
      cells.forEach((text, column) => (find("tbody").rows[row].cells[column + 1].textContent = text));
    });
    find(".status").textContent = "";
    find(".code").textContent = python(view);
    drawPanels();
  }

  /** After a pause, since browsers limit how often a page may change its address. */
  function updateAddress() {
    clearTimeout(addressTimer);
    if (!view || location.protocol === "about:") return; // a frame in a notebook has no address
    const query = new URLSearchParams({ ...view.state, model: chosenModel() });
    if (view.state.cutoff === Infinity) query.delete("cutoff");
    addressTimer = setTimeout(() => history.replaceState(null, "", `?${query}${location.hash}`), 300);
  }

  function simulate() {
    cancelAnimationFrame(frame);
    const { state, t, results } = view, { model } = results[chosenModel()];
    const counts = [steps(BINS, () => 0), steps(BINS, () => 0)]; // by cleavage, and by diffusion
    const calm = matchMedia("(prefers-reduced-motion: reduce)").matches;
    let cuts = 0, lost = 0;
    Object.assign(view, { counts, runs: 0 });
    (function grow() {
      for (const goal = calm ? RUNS : Math.min(RUNS, view.runs + RUNS / 125); view.runs < goal; view.runs++) {
        const { time, cleaved } = model.draw(state.depth);
        const bin = Math.floor((BINS * Math.log(time / t[0])) / Math.log(t.at(-1) / t[0]));
        if (bin >= 0 && bin < BINS) counts[cleaved ? 0 : 1][bin] += 1;
        cuts += cleaved;
        lost += time === Infinity;
      }
      find(".status").textContent = `${view.runs} simulated runs: ${cuts} cleaved${lost ? `, ${lost} never recovered` : ""}`;
      drawPanels(1);
      if (view.runs < RUNS) frame = requestAnimationFrame(grow);
    })();
  }

  function download() {
    const href = URL.createObjectURL(new Blob([csv()], { type: "text/csv" }));
    Object.assign(document.createElement("a"), { href, download: "explorer.csv" }).click();
  }

  const address = new URLSearchParams(location.search);
  const defaults = { k: parameters.k, kc: parameters.kc, depth: parameters.depth, bias: 0, cutoff: "" };
  for (const [name, { stops }] of Object.entries(CONTROLS)) {
    box(name).value = address.get(name) ?? defaults[name];
    slider(name).max = stops.length - 1;
    slider(name).oninput = ({ target }) => (box(name).value = stops[target.value] === Infinity ? "" : stops[target.value]);
  }
  find(`input[value=${address.get("model") === "diffusion" ? "diffusion" : "hopping"}]`).checked = true;
  find(".controls").oninput = () => {
    update();
    updateAddress();
  };
  find(".simulate").onclick = simulate;
  find(".csv").onclick = download;
  new ResizeObserver(() => drawPanels()).observe(root);
  update();
}
