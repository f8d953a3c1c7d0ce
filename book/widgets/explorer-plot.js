// Draws one panel of the explorer as SVG. A panel has a title, two axes and marks:
//   an axis is { quantity, unit, low, high, log };
//   a mark is { name, x, y, colour } and its `kind`: "line", "dashed", "area", "bars" or "dot".
// A y of null is not drawn. Areas and bars stand on `base`, and the x of bars are their edges.
function drawPanel(svg, { title, x: across, y: up, marks, note = "" }) {
  const left = 58, right = svg.clientWidth - 10, top = 46, bottom = 230;

  function placing({ low, high, log }, from, to) {
    const warp = log ? Math.log : (value) => value;
    return (value) => (from + ((to - from) * (warp(value) - warp(low))) / (warp(high) - warp(low))).toFixed(1);
  }
  const px = placing(across, left, right), py = placing(up, bottom, top);

  /** Round values along an axis: powers of ten if it has enough of them. */
  function ticks({ low, high, log }) {
    const multiples = (step, from, to) => {
      const first = Math.ceil(from / step);
      return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, i) => (first + i) * step);
    };
    const decades = Math.log10(high / low);
    if (log && decades >= 2) {
      return multiples(Math.ceil(decades / 6), Math.log10(low), Math.log10(high)).map((power) => 10 ** power);
    }
    if (log && decades > 0.7) {
      const powers = multiples(1, Math.log10(low) - 1, Math.log10(high));
      return powers.flatMap((power) => [1, 2, 5].map((m) => m * 10 ** power)).filter((v) => v >= low && v <= high);
    }
    const least = (high - low) / 6, unit = 10 ** Math.floor(Math.log10(least));
    return multiples(unit * [1, 2, 5, 10].find((m) => m * unit >= least), low, high);
  }

  function spelt(value) {
    const [factor, power] = value.toExponential(2).split("e").map(Number);
    if (!value || Math.abs(power) < 4) return String(Number(value.toPrecision(3)));
    const exponent = `<tspan dy="-6" font-size="10">${String(power).replace("-", "−")}</tspan>`;
    return `${factor === 1 ? "" : `${factor}×`}10${exponent}`;
  }

  const text = (x, y, words, more = "") => `<text x="${x}" y="${y}" ${more}>${words}</text>`;
  const stroke = (path, colour = "currentColor", more = 'stroke-width="0.8"') =>
    `<path d="${path}" fill="none" stroke="${colour}" ${more}/>`;
  const label = ({ quantity, unit }) => (unit === "1" ? quantity : `${quantity} (${unit})`);

  function drawn({ kind, x, y, base, colour }) {
    const points = (heights) => heights.map((height, i) => height !== null && `${px(x[i])},${py(height)}`);
    if (kind === "dot") return `<circle cx="${px(x[0])}" cy="${py(y[0])}" r="4.5" fill="${colour}"/>`;
    if (kind === "line" || kind === "dashed") {
      const path = points(y).map((point, i, all) => (point ? `${all[i - 1] ? "L" : "M"}${point}` : "")).join("");
      return stroke(path, colour, `stroke-width="1.9" ${kind === "dashed" ? 'stroke-dasharray="5 4"' : ""}`);
    }
    const floor = y.map((_, i) => base?.[i] ?? 0), roof = y.map((height, i) => floor[i] + (height ?? 0));
    if (kind === "area") {
      return `<path d="M${[...points(roof), ...points(floor).reverse()].join("L")}" fill="${colour}" opacity="0.35"/>`;
    }
    const bar = (i) => `M${px(x[i])},${py(floor[i])}V${py(roof[i])}H${px(x[i + 1]) - 1}V${py(floor[i])}`;
    return `<path class="bars" d="${y.map((_, i) => bar(i)).join("")}" fill="${colour}" opacity="0.75"/>`;
  }

  const SYMBOLS = { line: "—", dashed: "- -", area: "■" };
  const key = marks.filter(({ kind }) => kind in SYMBOLS).map(({ kind, name, colour }) =>
    `<tspan fill="${colour}" font-weight="bold">${SYMBOLS[kind]}</tspan> ${name}`);
  const middle = 'text-anchor="middle"';
  const parts = [text(0, 15, title, 'font-weight="bold" font-size="15"')];
  if (note) {
    parts.push(text(svg.clientWidth / 2, (top + bottom) / 2, note, `${middle} font-style="italic" font-size="16"`));
  } else {
    const box = `x="${left}" y="${top}" width="${right - left}" height="${bottom - top}"`;
    parts.push(
      text(right, 35, key.join("&ensp;"), 'text-anchor="end" font-size="13"'),
      `<clipPath id="explorer-clip"><rect ${box}/></clipPath>`,
      `<g clip-path="url(#explorer-clip)">${marks.map(drawn).join("")}</g>`,
      stroke(`M${left},${top}V${bottom}H${right}`),
      ...ticks(across).map((v) => stroke(`M${px(v)},${bottom}v4`) + text(px(v), bottom + 19, spelt(v), middle)),
      ...ticks(up).map((v) => stroke(`M${left},${py(v)}h-4`) + text(left - 7, +py(v) + 5, spelt(v), 'text-anchor="end"')),
      text((left + right) / 2, bottom + 38, label(across), middle),
      text(-(top + bottom) / 2, 12, label(up), `${middle} transform="rotate(-90)"`),
    );
  }
  svg.innerHTML = parts.join("");
}
