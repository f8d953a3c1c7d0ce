from dataclasses import replace

import pytest

from btlib import Diffusion, Hopping, gillespie, langevin
from btlib.evidence import judge_claims, tally
from btlib.evidence.claims import distribution, lattice, mean
from btlib.evidence.verdicts import Claim, Limit

LATTICE, LINE = Hopping(1, 0.05), Diffusion(1, 0.05)


@pytest.fixture(scope="module")
def found():
    hops = [(LATTICE, gillespie(LATTICE, 5, 20_000, rng=1))]
    # These runs are too slow for the model that they are said to come from.
    wrong = [(LINE, langevin(replace(LINE, D=0.5), 5, 3000, dt=0.1, rng=1))]
    return judge_claims(hops, hops, wrong)


def test_only_the_papers_claims_count_and_a_wrong_simulation_is_no_matter_of_range(found):
    counted = tally(found)
    assert found.keys() - counted.findings.keys() == {"threshold", "averages", "bias"}
    assert {name: each for name, each in counted.findings.items() if each != "holds"} == {
        "linear": "needs a stricter condition",
        "abstract": "needs a stricter condition",
        "hops": "needs a stricter condition",
        "means": "holds even without its condition",
        "euler": "fails",
    }
    words = "15 hold, 1 holds even without its condition, 3 need a stricter condition and 1 fails"
    assert str(counted) == words


def test_the_abstracts_mean_fails_without_fast_hopping(monkeypatch):
    assert lattice.lattice_is_hidden_in_the_mean().finding == "holds"
    monkeypatch.setattr(lattice, "HOPPING", Hopping(k=1, kc=1))
    assert lattice.lattice_is_hidden_in_the_mean().finding == "fails"


@pytest.mark.parametrize(
    ("test", "method", "spoil"),
    [
        (distribution.power_law_tail, "logpdf", lambda logs: 1.01 * logs),
        (distribution.exponential_tail, "hazard", lambda rate: 1.01 * rate),
        (distribution.same_shape, "cdf", lambda share: 0.8 * share),
        (distribution.late_overlap, "pdf", lambda density: 1.02 * density),
        (mean.saturation, "mean", lambda time: 0.9 * time),
        (mean.divergence, "mean", lambda time: min(time, 1e6)),
        (mean.golden_ratio, "mean", lambda time: 1.01 * time),
        (lattice.lattice_is_hidden_in_the_mean, "mean", lambda time: 1.02 * time),
        (lattice.lattice_is_hidden, "cdf", lambda share: 0.9 * share),
        (lattice.continuum_limit, "mean", lambda time: 1.01 * time),
        (lattice.means_agree, "mean", lambda time: 0.99 * time),
    ],
)
def test_a_claim_fails_if_the_lattice_behaves_otherwise(test, method, spoil, monkeypatch):
    true = getattr(Hopping, method)
    monkeypatch.setattr(Hopping, method, lambda *arguments: spoil(true(*arguments)))
    assert tally({"claim": test()}).findings == {"claim": "fails"}


def test_each_claim_names_the_function_that_tests_it(found):
    assert len({claim.code for claim in found.values()}) == len(found)
    assert found["golden"].code().value == found["golden"].value


def test_each_test_tells_its_claim_from_the_opposite(found):
    for name, claim in found.items():
        if name not in ("euler", "means"):  # a wrong simulation, and a needless condition
            assert (claim.value in claim.limit) != (claim.contrast in claim.limit), name


def test_the_findings_have_their_known_sizes(found):
    assert found["linear"].facts["ratio"] == pytest.approx(2.313, abs=1e-3)  # 2 / (1 - e^-2)
    assert found["linear"].facts["limit"] == pytest.approx(0.1, abs=0.005)
    assert found["threshold"].value == pytest.approx(28.73, abs=0.01)  # arsinh(1)^-2 - 1
    assert found["threshold"].facts["equal"] == pytest.approx(7.96, abs=0.01)  # (2 arsinh 1/2)^-2
    assert found["limit"].value == pytest.approx(10, rel=0.01)
    assert found["rates"].value == pytest.approx(2)
    assert found["hops"].value == pytest.approx(0.5)
    assert found["abstract"].value == pytest.approx(0.066, abs=5e-4)
    gaps = list(found["abstract"].facts.values())
    assert gaps == pytest.approx([0.066, 0.024, 0.005, 0.059], abs=5e-4)
    means = [found["means"].value, *found["means"].facts.values()]
    assert means == pytest.approx([4.4, 0.35, 0.04, 4.7], rel=0.02)
    assert found["bias"].value == pytest.approx(0.4, abs=0.01)


@pytest.mark.parametrize(
    ("value", "contrast", "verdict"),
    [
        (1, 3, "holds"),
        (1, 1.5, "undecided"),
        (-1, 1, "fails as stated"),
        (3, 3, "fails as stated"),
        (float("nan"), 3, "fails as stated"),
    ],
)
def test_a_verdict_follows_from_the_values(value, contrast, verdict):
    assert Claim("", "", value, Limit(0, 2), "", contrast).verdict == verdict


@pytest.mark.parametrize(
    ("value", "contrast", "condition", "words"),
    [
        (1, 3, "x > 1", "1 holds"),
        (1, 1, "x > 1", "1 holds even without its condition"),
        (1, 1, "", "1 could not be decided"),
        (3, 1, "x > 1", "1 needs a stricter condition"),
        (3, 1, "", "1 fails"),
        (3, 3, "x > 1", "1 fails"),
    ],
)
def test_a_finding_says_what_the_condition_is_worth(value, contrast, condition, words):
    claim = Claim("", "", value, Limit(0, 2), "", contrast, condition=condition)
    assert str(tally({"claim": claim})) == words
