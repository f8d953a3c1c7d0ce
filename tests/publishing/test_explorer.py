"""The explorer's page in Chromium, opened from disk: what a reader types, sees and downloads."""

import io
import re
from urllib.parse import parse_qsl, urlencode, urlsplit

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect
from scipy import stats

import btlib as bt
from btlib.publishing.pdf import load

MODELS = {"hopping": bt.Hopping, "diffusion": bt.Diffusion}
CSV = """async () => {
    const create = URL.createObjectURL, click = HTMLAnchorElement.prototype.click;
    let file;
    [URL.createObjectURL, HTMLAnchorElement.prototype.click] = [(blob) => (file = blob), () => {}];
    document.querySelector("#explorer .csv").click();
    [URL.createObjectURL, HTMLAnchorElement.prototype.click] = [create, click];
    return file.text();
}"""


def visit(page, site, **state):
    given = {name: value for name, value in state.items() if value is not None}
    load(page, f"{(site / 'explorer.html').as_uri()}?{urlencode(given)}")


def cells(page):
    return page.locator("#explorer tbody td")


def curves(text):
    table = pd.read_csv(io.StringIO(text))
    return {
        key: (rows.x.to_numpy(), rows.y.to_numpy())
        for key, rows in table.groupby(["panel", "series"])
    }


def density_by_way(model, t, depth):
    """The density and its two parts. That by diffusion is the flow into the origin."""
    near = model.spacing or 1e-6
    flow = model.rate * np.exp(model.bias * near / 2) * model.propagator(near, t, depth) / near
    total = model.pdf(t, depth)
    return {"all": total, "by diffusion": flow, "by cleavage": total - flow}


def random_states(count, rng):
    for _ in range(count):
        k = float(f"{10 ** rng.uniform(-3, 3):.3g}")
        yield {
            "k": k,
            "kc": float(f"{k * rng.choice([0, 10 ** rng.uniform(-8, 2)], p=[0.2, 0.8]):.3g}"),
            "depth": int(rng.choice([1, 200, rng.integers(2, 200), rng.integers(2, 20)])),
            "bias": round(float(rng.choice([0, rng.uniform(-3, 3), rng.uniform(-0.1, 0.1)])), 4),
            "cutoff": rng.choice([None, int(rng.integers(1, 201)), int(rng.integers(1, 20))]),
        }


CORNERS = [
    {"k": 1, "kc": kc, "depth": depth, "bias": bias, "cutoff": cutoff}
    for kc, cutoff in [(0, None), (0.01, None), (1e-8, 1), (0.01, 20), (1e5, 200)]
    for depth in (1, 200)
    for bias in (-3, 0, 3)
]
STATES = [*CORNERS, *random_states(40, np.random.default_rng(2016))]


def test_the_mean_the_median_and_the_share_cleaved_are_btlibs(tab, site):
    visit(tab, site)
    tab.add_script_tag(
        path=next(site.rglob("explorer-numerics.js"))
    )  # the file that the page offers
    statistics = """([state, spacing]) => {
        const model = recovery.model({ ...state, cutoff: state.cutoff ?? Infinity }, spacing);
        const { mean, cleaved, ever } = model.statistics(state.depth);
        const distribution = model.distribution(state.depth);
        const median = ever > 0.5 ? recovery.quantile(distribution, 0.5, 1) : Infinity;
        return [mean, median, cleaved];
    }"""
    for state in [*CORNERS, *random_states(200, np.random.default_rng(1))]:
        for Model in MODELS.values():
            model, depth = (
                Model(state["k"], state["kc"], state["bias"], state["cutoff"]),
                state["depth"],
            )
            expected = model.mean(depth), model.median(depth), model.p_cleavage(depth)
            found = tab.evaluate(statistics, [state, Model.spacing])
            assert_allclose(found, expected, rtol=1e-6, err_msg=f"{model} from {depth}")


@pytest.mark.parametrize("chosen", MODELS)
def test_every_point_that_is_drawn_is_btlibs(page, site, chosen):
    visit(page, site, model=chosen)
    for state in STATES:
        for name, value in state.items():
            page.locator(f"#explorer-{name}").evaluate(
                "(box, text) => box.value = text", value or ""
            )
        for name in "kc", "bias":
            page.locator(f"#explorer-{name}").fill(str(state[name]))
        drawn, depth = curves(page.evaluate(CSV)), state["depth"]
        both = {
            n: M(state["k"], state["kc"], state["bias"], state["cutoff"]) for n, M in MODELS.items()
        }
        model = both[chosen]
        assert len(drawn["B", "all"][0]) > 30, state
        assert "NaN" not in page.locator("#explorer .plots").inner_html(), state
        t = np.unique(np.concatenate([x for (panel, _), (x, _) in drawn.items() if panel == "B"]))
        densities = density_by_way(model, t, depth)
        for (panel, series), (x, y) in drawn.items():
            if panel == "C":
                expected = both[series].sf(x, depth)
            elif panel == "D":
                expected = both.get(series, model).mean(x)
            else:
                expected = np.interp(x, t, densities[series]) * (
                    np.log(10) * x if panel == "A" else 1
                )
            assert_allclose(y, expected, rtol=1e-4, err_msg=f"{panel} {series} at {state}")


def test_typed_numbers_show_to_four_digits_and_the_address_brings_them_back(page, site):
    visit(page, site)
    for label, text in {"Hopping k": "0,54", "Cleavage k": "0.012", "Depth": "8"}.items():
        page.get_by_role("textbox", name=label).fill(text)
    model = bt.Hopping(0.54, 0.012)
    numbers = ["58.02", f"{model.median(8):.4g}", f"{100 * model.p_cleavage(8):.4g}", "0"]
    assert cells(page).all_text_contents()[:4] == numbers
    page.get_by_role("slider", name="bias").press("ArrowLeft")
    page.get_by_role("slider", name="cut-off").press("ArrowLeft")
    expect(page).to_have_url(re.compile(r"\?k=0.54&kc=0.012&depth=8&bias=-0.05&cutoff=200&"))
    shown = cells(page).all_text_contents()
    assert shown[0] == "infinite"
    expect(page.locator("#explorer .plots")).to_contain_text("The mean is infinite")
    page.reload()
    expect(cells(page)).to_have_text(shown)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        *(("k", "0"), ("k", ""), ("k", "1,000"), ("kc", "-1"), ("kc", "1e-12"), ("depth", "2.5")),
        *(("depth", "201"), ("bias", "4"), ("cutoff", "0"), ("k", "<b id='bold'>one</b>")),
    ],
)
def test_a_value_out_of_range_gets_a_message_and_no_numbers(tab, site, name, text):
    visit(tab, site, **{name: text})
    expect(tab.locator("#explorer [role=alert]")).to_have_text(
        re.compile(rf"^{name} must be .*, not “{re.escape(text)}”\.$")
    )
    expect(cells(tab).first).to_be_hidden()
    expect(tab.locator("#bold")).to_have_count(0)
    tab.locator(f"#explorer-{name}").fill("2")
    expect(cells(tab).first).to_be_visible()


@pytest.mark.parametrize("cutoff", [None, 20])
def test_the_pages_lines_of_btlib_reproduce_its_download(page, site, cutoff, capsys):
    visit(page, site, k=0.54, kc=0.012, depth=8, bias=0.1, cutoff=cutoff, model="diffusion")
    with page.expect_download() as download:
        page.get_by_role("button", name="CSV").click()
    drawn, names = curves(download.value.path().read_text("utf-8")), {}
    exec(page.locator("#explorer .code").text_content(), names)
    mean = float(capsys.readouterr().out.split()[0])
    assert cells(page).nth(4).text_content() == f"{mean:.4g}"
    marks = {
        "density": ("B", "all"),
        "by_cleavage": ("B", "by cleavage"),
        "survival": ("C", "diffusion"),
    }
    for name, mark in marks.items():
        x, y = drawn[mark]
        assert_allclose(y, np.interp(x, names["t"], names[name]), rtol=1e-4)
    assert_allclose(drawn["D", "diffusion"][1], names["means"], rtol=1e-6)


@pytest.mark.parametrize("chosen", MODELS)
@pytest.mark.parametrize(
    ("kc", "bias", "cutoff"), [(0.05, 0, None), (0, 0.7, None), (0.3, 0.4, 2), (0.05, -0.2, 6)]
)
def test_the_simulated_histogram_is_a_sample_of_the_model(page, site, chosen, kc, bias, cutoff):
    # Park and Miller's generator, so that the runs are the same each time.
    page.add_init_script(
        "let s = 2016; Math.random = () => (s = (48271 * s) % 2147483647) / 2147483647"
    )
    page.emulate_media(reduced_motion="reduce")
    visit(page, site, k=2, kc=kc, depth=4, bias=bias, cutoff=cutoff, model=chosen)
    page.get_by_role("button", name="Simulate").click()
    drawn, model = curves(page.evaluate(CSV)), MODELS[chosen](2, kc, bias, cutoff)
    middles, _ = drawn["A", "simulated by diffusion"]
    ratio = middles[1] / middles[0]
    edges = np.append(middles, middles[-1] * ratio) / np.sqrt(ratio)
    cut = np.diff(model.p_cleavage(4, edges))
    shares = {"diffusion": np.diff(model.cdf(edges, 4)) - cut, "cleavage": cut}
    for way in ["diffusion", "cleavage"][: 1 + bool(kc)]:
        counts = np.rint(5000 * np.log10(ratio) * drawn["A", f"simulated by {way}"][1]).astype(int)
        for count, share in zip(counts.cumsum(), shares[way].cumsum(), strict=True):
            assert stats.binomtest(count, 5000, max(share, 0)).pvalue > 1e-3 / 500  # all bins here


def test_the_histogram_grows(page, site):
    visit(page, site)
    page.get_by_role("button", name="Simulate").click()
    status = page.locator("#explorer .status")
    assert 0 < int(status.text_content().split()[0]) < 5000
    expect(status).to_contain_text("5000 simulated runs", timeout=60_000)
    expect(page.locator("#explorer .bars")).to_have_count(2)


@pytest.mark.parametrize(
    ("chapter", "exhibit", "model"),
    [
        ("hopping-distribution", "#fig4", "hopping"),
        ("hopping-mean", "#fig5", "hopping"),
        ("diffusion-distribution", "#fig6", "diffusion"),
        ("comparison", "#fig7", "hopping"),
        ("discussion", "#table1 ~ .downloads", "hopping"),
    ],
)
def test_the_papers_figures_lead_to_the_explorer(tab, site, chapter, exhibit, model):
    load(tab, (site / f"{chapter}.html").as_uri())
    tab.locator(exhibit).get_by_role("link", name="Explore").click()
    expect(cells(tab).first).to_have_text("39.33")
    state = dict(parse_qsl(urlsplit(tab.url).query))
    assert state == {"k": "1.0", "kc": "0.01", "depth": "5", "model": model}
