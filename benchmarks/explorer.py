"""The explorer's redraw in Chromium: `python -m benchmarks.explorer`, after `make book`."""

import numpy as np

from benchmarks.timing import CHECKOUT
from btlib.publishing.pdf import load, open_browser

BUDGET = 50  # milliseconds
VIEWS = {
    "The paper's model": "k=1&kc=0.01&depth=5",
    "No cleavage": "k=1&kc=0&depth=5",
    "A force and a cut-off": "k=0.54&kc=0.012&depth=8&bias=0.1&cutoff=20",
    "The widest span of times": "k=1&kc=0.00001&depth=1&bias=0.000001&cutoff=200",
}
# From a slider's event to the finished layout.
REDRAWS = """() => Array.from({ length: 40 }, (_, i) => {
    const slider = document.querySelector("#explorer input[type=range]"), start = performance.now();
    slider.value = 40 + i;
    slider.dispatchEvent(new Event("input", { bubbles: true }));
    document.querySelector("#explorer svg").getBBox();
    return performance.now() - start;
})"""


def main() -> None:
    address = (CHECKOUT / "_build/html/explorer.html").as_uri()
    print("| View | Median (ms) | Slowest of 40 (ms) | Median ÷ budget |\n|---|--:|--:|--:|")
    with open_browser() as browser:
        for name, query in VIEWS.items():
            page = browser.new_page()
            load(page, f"{address}?{query}")
            times = page.evaluate(REDRAWS)
            median = np.median(times)
            print(f"| {name} | {median:.0f} | {max(times):.0f} | {median / BUDGET:.2f} |")


if __name__ == "__main__":
    main()
