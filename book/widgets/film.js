// Plays runs that btlib drew. Nothing is simulated here: a frame is a function of the clock.
function start({ paths, bins, cleaved, edges, curve, label }) {
  const root = document.getElementById("film");
  const [scene, histogram, button, status] = [".scene", ".histogram", "button", ".status span"]
    .map((selector) => root.querySelector(selector));
  const WALK = "var(--walk)", CUT = "var(--cleavage)", GREY = "#8c8c8c";
  const LEAD = 0.5, HOLD = 1.3; // seconds of film before and after each walk

  const clamp = (x, low, high) => Math.min(high, Math.max(low, x));
  const ease = (x) => { const u = clamp(x, 0, 1); return u * u * (3 - 2 * u); };
  const range = (from, to) => Array.from({ length: Math.max(0, to - from) }, (_, i) => from + i);
  const line = (points, stroke, width, more = "") =>
    `<polyline points="${points.join(" ")}" fill="none" stroke="${stroke}" stroke-width="${width}" ${more}/>`;
  const text = (x, y, words, anchor = "middle", more = "") =>
    `<text x="${x}" y="${y}" text-anchor="${anchor}" ${more}>${words}</text>`;
  const figures = (x) => Number(x.toPrecision(3)).toLocaleString("en", { maximumSignificantDigits: 3 });

  // Ever more runs are counted between those that are shown.
  let length = 0;
  const takes = paths.map((path, i) => {
    const walk = clamp(path.time.length / 9, 0.8, i < 2 ? 5 : 3.5), begins = length;
    length += LEAD + walk + HOLD;
    return { ...path, walk, begins, number: Math.round(bins.length * (i / (paths.length - 1)) ** 1.5) };
  });
  const order = range(paths.length, bins.length);
  takes.forEach((take, i) => {
    take.number = clamp(take.number, i ? takes[i - 1].number + 1 : 1, bins.length - takes.length + i + 1);
    order.splice(take.number - 1, 0, i);
  });

  function drawScene(depth, cut) {
    const width = scene.clientWidth, nt = clamp(width / 46, 9.5, 12.5), middle = 74;
    const front = Math.max(width - 13 * nt, (depth + 16) * nt); // the view follows a deep walk
    const x = (site) => front + site * nt, enzyme = x(-depth);
    const open = (site) => ease((site + depth + 11) / 2.5) * ease((4 - site - depth) / 2.5);
    const first = Math.floor(-front / nt), last = Math.ceil((width - front) / nt);
    let svg = `<rect x="${enzyme - 12.5 * nt}" y="${middle - 4.4 * nt}" width="${18 * nt}" height="${8.8 * nt}"
      rx="${4.4 * nt}" fill="${WALK}" fill-opacity="0.13" stroke="${WALK}" stroke-opacity="0.6"/>`;
    for (const site of range(first, last)) {
      if (open(site) < 0.1) svg += line([x(site), middle - 0.7 * nt, x(site), middle + 0.7 * nt], GREY, 1);
      if (site > 0) continue;
      svg += line([x(site), 144, x(site), site % 5 ? 147 : 151], GREY, 1);
      if (site % 5 === 0 && x(site) > 12) svg += text(x(site), 166, Math.abs(site));
    }
    svg += line([0, 144, x(0), 144], GREY, 1) + (x(0) < width - 76 ? text(x(0) + 14, 166, "depth (nt)", "start") : "");
    svg += line([x(0), middle - 4.4 * nt, x(0), 144], GREY, 1, 'stroke-dasharray="2 3"');
    svg += `<path d="M${enzyme} 144 l-5 -9 h10 z" fill="${WALK}"/>`;
    for (const side of [-1, 1]) {
      const strand = range(3 * first, 3 * last).map((i) => [x(i / 3), middle + side * nt * (0.7 + 1.6 * open(i / 3))]);
      svg += line(strand, GREY, 2.4);
    }
    // A bead's place depends on how far it is past the active site.
    const bead = (past) => past > 0 ? [enzyme + 0.8 * past * nt, middle + nt * (0.9 + 4.4 * (1 - Math.exp(-past / 6)))]
      : past > -7 ? [enzyme + past * nt, middle + 0.9 * nt]
      : [enzyme + (0.85 * (past + 7) - 7) * nt, middle + nt * (0.9 + 3.9 * (1 - Math.exp((past + 7) / 5)))];
    for (const past of range(0, 55).map((i) => depth - Math.max(0, Math.round(depth) - 30) - i)) {
      const [bx, by] = bead(past), out = past > 0.5, fall = out && cut ? cut : 0;
      if (past < -20) break;
      svg += `<circle cx="${bx + 16 * fall}" cy="${by + 12 * fall}" r="${0.42 * nt}" opacity="${(1 - 0.5 * fall) * clamp((past + 20) / 6, 0, 1)}"
        fill="${!out ? "currentColor" : cut ? CUT : WALK}"/>`;
    }
    svg += text(enzyme - 3.5 * nt, middle - 4.4 * nt - 5, "RNA polymerase", "middle", `fill="${WALK}"`);
    if (bead(-15)[0] > 40) svg += text(bead(-15)[0] - 6, bead(-15)[1] - 11, "RNA", "end");
    scene.innerHTML = svg + text(width - 2, middle - nt - 4, "DNA", "end");
  }

  function drawHistogram(count) {
    const width = histogram.clientWidth, left = 46, top = 26, floor = 172, last = edges.length - 1;
    const tally = (upTo) => order.slice(0, upTo).reduce((rows, run) => {
      if (rows[bins[run]]) rows[bins[run]][cleaved[run]] += 1;
      return rows;
    }, range(0, last).map(() => [0, 0]));
    const most = Math.max(...curve, ...tally(bins.length).map(([a, b]) => a + b));
    const x = (log) => left + (width - left - 12) * (log - edges[0]) / (edges[last] - edges[0]);
    const y = (runs) => floor - (floor - top - 4) * runs / most;
    let svg = "";
    tally(count).forEach(([walked, cut], i) => {
      const bar = (from, to, fill) => `<rect x="${x(edges[i]) + 0.5}" width="${x(edges[i + 1]) - x(edges[i]) - 1}"
        y="${y(to)}" height="${y(from) - y(to)}" fill="${fill}" fill-opacity="0.8"/>`;
      svg += bar(0, cut, CUT) + bar(cut, cut + walked, WALK);
    });
    svg += line(curve.map((runs, i) => [left + (width - left - 12) * i / (curve.length - 1), y(runs)]), "currentColor", 1.8);
    svg += line([left, top, left, floor, width - 12, floor], "currentColor", 0.8);
    for (const power of range(Math.ceil(edges[0]), Math.floor(edges[last]) + 1)) {
      const words = Math.abs(power) < 4 ? 10 ** power : `10<tspan dy="-6" font-size="11">${String(power).replace("-", "−")}</tspan>`;
      svg += line([x(power), floor, x(power), floor + 4], "currentColor", 0.8) + text(x(power), floor + 19, words);
    }
    const step = [1, 2, 5, 10].map((m) => m * 10 ** Math.floor(Math.log10(Math.max(1, most / 4)))).find((s) => s >= most / 4);
    for (const runs of range(0, Math.floor(most / step) + 1).map((i) => i * step)) {
      svg += line([left - 4, y(runs), left, y(runs)], "currentColor", 0.8) + text(left - 7, y(runs) + 5, runs, "end");
    }
    const space = width < 400 ? " " : "&emsp;", by = width < 400 ? "" : "by "; // to fit a small phone
    const key = [`<tspan fill="${WALK}">■ ${by}hops</tspan>`, `<tspan fill="${CUT}">■ ${by}cleavage</tspan>`, `— ${label}`].join(space);
    histogram.innerHTML = svg + text(left - 7, 14, "Runs", "end") + text(width - 12, 14, key, "end")
      + text((left + width) / 2, floor + 38, "Recovery time (s)");
  }

  function draw(clock) {
    if (clock >= length) {
      const cuts = cleaved.reduce((sum, flag) => sum + flag, 0);
      drawScene(paths[0].depth[0], 0);
      drawHistogram(bins.length);
      status.textContent = `${bins.length} simulated runs from a depth of ${paths[0].depth[0]} nt; ${cuts} were cleaved.`;
      return;
    }
    const index = takes.findLastIndex((take) => take.begins <= clock), take = takes[index];
    const progress = (clock - take.begins - LEAD) / take.walk, after = (progress - 1) * take.walk;
    const end = take.time.at(-1), now = clamp(progress, 0, 1) * end;
    const at = Math.min(take.time.findLastIndex((t) => t <= now), take.time.length - (take.cleaved ? 2 : 1));
    const glide = ease((progress - take.time[at] / end) * take.walk / 0.08);
    const depth = take.depth[at], before = take.depth[Math.max(0, at - 1)];
    drawScene(before + (depth - before) * glide, take.cleaved && after > 0 ? 0.01 + ease(after / 0.9) : 0);
    const counted = index ? takes[index - 1].number : 0;
    drawHistogram(after > 0 ? take.number : Math.round(counted + (take.number - 1 - counted) * clamp(progress, 0, 1)));
    const ending = take.cleaved ? `cleaved ${depth} nt` : depth ? "still backtracked" : "recovered by hops";
    status.textContent = `Run ${take.number}: ` + (after > 0 ? `${ending} after ${figures(end)} s` : `${figures(now)} s, at a depth of ${depth} nt`);
  }

  let clock = length, frame = null;
  function pause() {
    cancelAnimationFrame(frame);
    frame = null;
    button.textContent = "Play";
  }
  function play() {
    if (clock >= length) clock = 0;
    button.textContent = "Pause";
    let last;
    frame = requestAnimationFrame(function step(now) {
      clock += Math.min(0.25, (now - (last ?? now)) / 1000);
      last = now;
      draw(clock);
      if (clock < length) frame = requestAnimationFrame(step);
      else pause();
    });
  }
  function still() {
    pause();
    draw(clock = length);
  }
  button.onclick = () => (frame === null ? play() : pause());
  new ResizeObserver(() => draw(clock)).observe(root);
  addEventListener("beforeprint", still);
  const calm = matchMedia("print, (prefers-reduced-motion: reduce)");
  calm.onchange = still;
  if (calm.matches) still();
  else play();
}
