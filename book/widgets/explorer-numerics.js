// The recovery time in both models, with a force and a cut-off, for the explorer's page.
// The chapter on force derives the Laplace transform and the sampler. This is a second copy of
// btlib's formulas, and tests/publishing/test_explorer.py holds it against the first.
const recovery = (() => {
  // Complex numbers, with functions that stay accurate for small arguments.
  const complex = (re, im = 0) => ({ re, im });
  const add = (a, b) => complex(a.re + b.re, a.im + b.im);
  const sub = (a, b) => complex(a.re - b.re, a.im - b.im);
  const mul = (a, b) => complex(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);
  const scale = (z, factor) => complex(factor * z.re, factor * z.im);
  const shift = (z, real) => complex(z.re + real, z.im);
  const norm = (z) => z.re * z.re + z.im * z.im;
  const div = (a, b) => scale(mul(a, complex(b.re, -b.im)), 1 / norm(b));
  const exp = (z) => scale(complex(Math.cos(z.im), Math.sin(z.im)), Math.exp(z.re));
  const log1p = (z) => complex(Math.log1p(2 * z.re + norm(z)) / 2, Math.atan2(z.im, 1 + z.re));
  const asinh = (z) => log1p(add(z, div(mul(z, z), shift(sqrt(shift(mul(z, z), 1)), 1))));

  function sqrt(z) {
    const larger = Math.sqrt((Math.sqrt(norm(z)) + Math.abs(z.re)) / 2);
    const smaller = Math.abs(z.im) / (2 * larger), sign = z.im < 0 ? -1 : 1;
    return z.re >= 0 ? complex(larger, sign * smaller) : complex(smaller, sign * larger);
  }

  /** 1 - exp(-z) */
  function rise(z) {
    const sine = Math.sin(z.im / 2), cosine = Math.cos(z.im / 2), size = Math.exp(-z.re);
    return complex(2 * size * sine * sine - Math.expm1(-z.re), 2 * size * sine * cosine);
  }

  // A transform is inverted as a Fourier series, damped and with a smooth roll-off of its terms.
  // All times within a factor of two share the same terms.
  const DAMPING = 12.5; // aliasing is exp(-2 DAMPING), and rounding errors grow by exp(DAMPING)
  const TERMS = 160; // enough for the sharpest front: a depth of 200 nt at a bias of 3
  const ROLL_OFF = Array.from({ length: TERMS }, (_, n) => Math.exp(-33 * (n / TERMS) ** 12));
  const TINY = 1e-60; // q = i TINY gives the transform at 0 and, as its imaginary part, the slope

  /** A model. `spacing` is 1 on the lattice and 0 on the line; `cutoff` may be Infinity. */
  function model({ k, kc, bias, cutoff }, spacing) {
    const beta = bias / 2, c = kc / k; // from here on, q and the times are in units of the rate k
    const L = c ? cutoff : Infinity;
    // 2 sinh(z / 2) on the lattice and z on the line, and its inverse.
    const chord = (z) => (spacing ? mul(exp(scale(z, 0.5)), rise(z)) : z);
    const arc = (z) => (spacing ? scale(asinh(scale(z, 0.5)), 2) : z);
    const step = (z) => (spacing ? rise(z) : z);
    const omega = chord(complex(beta)).re ** 2;

    /** The chapter's mu or nu, and its difference from beta and sum with it, without cancellation. */
    function roots(q) {
      const root = arc(sqrt(shift(q, omega))), large = shift(root, Math.abs(beta));
      const small = beta ? arc(div(q, chord(large))) : root;
      return beta < 0 ? { root, less: large, plus: small } : { root, less: small, plus: large };
    }

    /** The transforms of the density's two parts: recovery by diffusion, and by cleavage. */
    function transform(q, depth) {
      const mu = roots(shift(q, c)), x = Math.min(depth, L);
      let diffused = exp(scale(mu.less, -x)), exposed = rise(scale(mu.less, x));
      if (L < Infinity) {
        const nu = roots(q), sum = add(mu.root, nu.root), width = chord(sum);
        const reflection = div(scale(exp(scale(mu.root, -spacing)), c), mul(width, width));
        const echoes = shift(mul(reflection, exp(scale(mu.root, -2 * L))), 1);
        const edge = div(mul(exp(scale(mu.plus, x - L)), rise(scale(mu.root, 2 * x))), echoes);
        const spared = mul(reflection, exp(scale(mu.less, -L)));
        const outside = div(mul(exp(scale(mu.plus, -spacing)), step(nu.less)), step(sum));
        const reachesL = exp(scale(nu.less, x - depth));
        diffused = mul(reachesL, add(diffused, mul(edge, spared)));
        exposed = mul(reachesL, sub(exposed, mul(edge, add(spared, outside))));
      }
      return [diffused, c ? div(scale(exposed, c), shift(q, c)) : complex(0)];
    }

    /** The mean in seconds, and the shares that are cleaved and that ever recover. */
    function statistics(depth) {
      const [diffused, cleaved] = transform(complex(0, TINY), depth);
      const alwaysCut = c > 0 && L === Infinity;
      return {
        mean: alwaysCut ? cleaved.re / kc : beta > 0 ? -(diffused.im + cleaved.im) / TINY / k : Infinity,
        cleaved: cleaved.re,
        ever: alwaysCut || beta >= 0 ? 1 : diffused.re + cleaved.re,
      };
    }

    /** A function of time: both parts of the density, and the share that has recovered. */
    function distribution(depth) {
      const series = new Map();
      function terms(span) {
        if (!series.has(span)) {
          series.set(span, ROLL_OFF.map((weight, n) => {
            const q = complex(DAMPING / span, (Math.PI * (n + 0.5)) / span);
            const [diffused, cleaved] = transform(q, depth).map((part) => scale(part, weight));
            return { diffused, cleaved, recovered: div(add(diffused, cleaved), q) };
          }));
        }
        return series.get(span);
      }
      return (seconds) => {
        const t = k * seconds, span = 2 ** Math.ceil(Math.log2(t));
        const turn = exp(complex(0, (Math.PI * t) / span));
        let wave = scale(exp(complex((DAMPING * t) / span, (Math.PI * t) / (2 * span))), 1 / span);
        const total = { diffused: 0, cleaved: 0, recovered: 0 };
        for (const term of terms(span)) {
          total.diffused += k * mul(term.diffused, wave).re;
          total.cleaved += k * mul(term.cleaved, wave).re;
          total.recovered += mul(term.recovered, wave).re;
          wave = mul(wave, turn);
        }
        return total;
      };
    }

    /** The time to move `x` nearer the origin without cleavage, at a bias of 2 `half`. */
    function passage(x, half) {
      if (half < 0) return Math.random() < Math.exp(2 * half * x) ? passage(x, -half) : Infinity;
      if (!spacing) {
        const z = Math.abs(normal()), early = 2 * (x / (z + Math.sqrt(z * z + 4 * half * x))) ** 2;
        return Math.random() * (x + 2 * half * early) <= x ? early : (x / (2 * half)) ** 2 / early;
      }
      const epsilon = Math.tanh(half / 2), weight = (v) => v / (1 + v * v);
      const difference = ((1 + epsilon) * Math.abs(normal())) / Math.sqrt(2 * gamma(x + 0.5));
      const v1 = (difference + Math.sqrt(difference ** 2 + 4 * epsilon)) / 2, v2 = epsilon / v1;
      const v = Math.random() * (weight(v1) + weight(v2)) < weight(v1) ? v1 : v2;
      return gamma(x) / (4 * v * weight(v) + 4 * Math.sinh(half / 2) ** 2);
    }

    /** One simulated backtrack, which jumps from one ring of the cleavage clock to the next. */
    function draw(depth) {
      if (!c) return { time: passage(depth, beta) / k, cleaved: false };
      const mu = roots(complex(c)), whole = spacing ? Math.floor : (length) => length;
      for (let x = depth, time = 0; ;) {
        if (x > L) [time, x] = [time + passage(x - L, beta), L];
        if (time === Infinity) return { time, cleaved: false };
        const advance = whole(exponential() / mu.less.re), retreat = whole(exponential() / mu.plus.re);
        if (advance >= x) return { time: (time + passage(x, mu.root.re)) / k, cleaved: false };
        time += passage(advance + retreat + spacing, mu.root.re);
        x += retreat - advance;
        if (x <= L) return { time: time / k, cleaved: true };
      }
    }

    return { statistics, distribution, draw };
  }

  /** The time by which `share` have recovered, which must be fewer than ever do. */
  function quantile(distribution, share, guess) {
    const reached = (t) => distribution(t).recovered >= share;
    let low = guess, high = guess;
    while (reached(low)) [low, high] = [low / 2, low];
    while (!reached(high) && high < guess / TINY) [low, high] = [high, 2 * high];
    while (high > low * (1 + 1e-9)) {
      const middle = Math.sqrt(low * high);
      if (reached(middle)) high = middle;
      else low = middle;
    }
    return high;
  }

  const exponential = () => -Math.log(1 - Math.random());
  const normal = () => Math.sqrt(2 * exponential()) * Math.cos(2 * Math.PI * Math.random());

  /** Marsaglia and Tsang's method, for a shape of 1 or more. */
  function gamma(shape) {
    const d = shape - 1 / 3;
    for (;;) {
      const z = normal(), v = (1 + z / Math.sqrt(9 * d)) ** 3;
      if (v > 0 && -exponential() < (z * z) / 2 + d * (1 - v + Math.log(v))) return d * v;
    }
  }

  return { model, quantile };
})();
