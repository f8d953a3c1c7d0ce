"""The build's promises, on a book of three small pages."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
import warnings
from unittest.mock import patch
from urllib.parse import quote

import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup
from pypdf import PdfReader

from btlib.cli import main
from btlib.publishing.sources import digest, files_under, find_source, mirror

INDEX = """# Front

```{code-cell} ipython3
:tags: [parameters]
kc = 0.01  # per second
trace = ""
```

```{code-cell} ipython3
from pathlib import Path
from btlib.publishing.page import Page

page = Page(kc=kc, trace=trace)
page.values(size=Path(trace).stat().st_size if trace else 0)
```

The rate is {{ kc }}, and the trace has {{ size }} bytes. See {eq}`eq-14` and {eq}`own`.

## Exercise

### Solution
It is {{ kc }}.

```{code-cell} ipython3
:tags: [show-input]
print("The answer is", 6 * 9)
```
"""
MATHS = "# Maths\n\n```{math}\n:label: eq-14\na\n```\n\n```{math}\n:label: own\nb\n```\n"


def notebook(code):
    return f"# Extra\n\n```{{code-cell}} ipython3\n{code}\n```\n"


def jupyter_book(*words):
    with warnings.catch_warnings(action="ignore"):
        from jupyter_book.cli.main import main as command

        command(words, standalone_mode=False)


def sphinx(root, site, builder):
    with warnings.catch_warnings(action="ignore"):
        from jupyter_book.sphinx import build_sphinx

        settings = {"path_config": root / "_config.yml", "noconfig": True, "quiet": True}
        overrides = {"latex_individualpages": False}
        build_sphinx(root, site, builder=builder, confoverrides=overrides, **settings)


def main_in_another_python(words):
    with patch.object(sys, "version", "another Python"):
        return main(words)


class Book:
    def __init__(self, root, apart):
        self.root, self.site, self.apart = root, root / "_build" / "html", apart
        self.words = ["build", "--source", str(root), "--out", str(root / "_build")]

    def write(self, **pages):
        mirror({f"{name}.md": text.encode() for name, text in pages.items()}, self.root / "book")

    def list(self, *names):
        toc = {"format": "jb-book", "root": "index", "chapters": [{"file": n} for n in names]}
        (self.root / "_toc.yml").write_text(yaml.safe_dump(toc), encoding="utf-8")

    def build(self, *options):
        return self.apart(main, [*self.words, *options])

    def build_plainly(self, *options, source=""):
        self.apart(jupyter_book, "build", str(self.root / source), "--quiet", *options)

    def start(self, *words, **variables):
        command = [sys.executable, *(words or ["-m", "btlib.cli", *self.words])]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen(command, env=os.environ | variables, **pipes)

    def read(self, name):
        return (self.site / name).read_text(encoding="utf-8")

    def state(self):
        return digest(files_under(self.site))


@pytest.fixture(scope="module")
def first(apart, tmp_path_factory):
    book = Book(tmp_path_factory.mktemp("first") / "a {book} é", apart)
    shutil.copytree(find_source() / "book" / "_static", book.root / "book" / "_static")
    shutil.copy(find_source() / "_config.yml", book.root)
    (book.root / "book" / "references.bib").touch()
    book.write(index=INDEX, maths=MATHS, extra="# Extra\n")
    book.list("maths", "extra")
    # A kernelspec of the user's must not be the one that runs.
    wrong = {"argv": ["false"], "display_name": "Other", "language": "python"}
    mirror({"kernels/python3/kernel.json": json.dumps(wrong).encode()}, book.root)
    with patch.dict(os.environ, JUPYTER_PATH=str(book.root)):
        assert book.build() == 0
    return book


@pytest.fixture
def book(first, tmp_path):
    """The built book, put back as it was after the test."""
    bulk = shutil.ignore_patterns("mathjax", "vendor", "scripts", "styles", "locales", "fonts")
    shutil.copytree(first.root, tmp_path / "copy", ignore=bulk)
    yield first
    shutil.rmtree(first.root)
    (tmp_path / "copy").rename(first.root)


def test_the_front_page_has_its_numbers_and_the_papers_equation_numbers(first):
    page = first.read("index.html")
    assert "The rate is 0.01" in page
    assert 'href="maths.html#equation-eq-14">(14)<' in page
    assert 'href="maths.html#equation-own">(M1)<' in page
    assert "not the paper" not in page
    assert "github" not in page
    assert "binder" not in page
    assert "book.pdf" not in page


def test_a_solution_is_one_fold_with_its_prose_code_and_output(first):
    page = BeautifulSoup(first.read("index.html"), "html.parser")
    fold = page.select_one("details.solution:not([open])").text
    assert all(part in fold for part in ("It is 0.01.", "6 * 9", "The answer is 54"))
    assert "Download" not in fold
    assert page.text.count("Solution") == 1
    cells = nbformat.reads(first.read("_sources/index.ipynb"), 4).cells
    assert [c.source for c in cells if "jp-MarkdownHeadingCollapsed" in c.metadata] == [
        "### Solution"
    ]
    unfolded = [
        c.source[:5] for c in cells if c.cell_type == "code" and "jupyter" not in c.metadata
    ]
    assert unfolded == ["kc = ", "print"]


def test_jupyter_book_and_btlib_follow_each_other_into_the_same_site(book, capsys):
    (book.site / "CNAME").write_text("mine", encoding="utf-8")
    book.build_plainly()
    plainly = book.state()
    assert book.build("--repository", "https://github.com/owner/name") == 0
    assert book.state() != plainly
    assert book.build() == 0
    assert book.state() == plainly
    assert "1 to run" not in capsys.readouterr().out
    assert book.read("CNAME") == "mine"


@pytest.mark.parametrize(
    ("text", "cause"),
    [(notebook("1 / 0"), "book/extra.md failed: Zero"), ("# A\n\n[b](c.md)", "book/extra.md:3")],
)
def test_jupyter_book_fails_with_a_plain_message_and_leaves_the_site(book, text, cause):
    before = book.state()
    book.write(extra=text)
    with pytest.raises(SystemExit, match=cause):  # a message for its code: status 1
        book.build_plainly()
    assert book.state() == before


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (". --builder pdfhtml", "btlib build --pdf"),
        (". --builder pdflatex --individualpages", "btlib build --pdf"),
        (". --builder latex", "the builder latex cannot"),
        (". --builder dirhtml", "the builder dirhtml cannot"),
        (". --builder singlehtml", "the builder singlehtml cannot"),
        (". --builder custom --custom-builder epub", "the builder custom cannot"),
        (". --toc short.yml", "--toc cannot"),
        ("book/maths.md", "btlib build --only"),
    ],
)
def test_what_jupyter_book_cannot_make_is_refused_before_anything_is_touched(
    first, words, advice, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "short.yml").write_text("{format: jb-book, root: maths}", encoding="utf-8")
    before = first.state(), sorted(first.site.parent.iterdir())
    source, *options = words.split()
    with pytest.raises(SystemExit, match=advice):
        first.build_plainly(*options, source=source)
    assert (first.state(), sorted(first.site.parent.iterdir())) == before


def test_jupyter_books_other_options_are_followed(book, tmp_path):
    settings = yaml.safe_load((book.root / "_config.yml").read_bytes())
    settings["repository"]["url"] = "https://github.com/owner/name"
    (tmp_path / "mine.yml").write_text(yaml.safe_dump(settings), encoding="utf-8")
    files = "--config", str(tmp_path / "mine.yml"), "--toc", str(book.root / "_toc.yml")
    book.build_plainly(*files, "--all", "-W", "-n", "--keep-going")
    assert "https://github.com/owner/name/edit/main/book/index.md" in book.read("index.html")


def test_checking_the_links_leaves_the_pages(book):
    pages = files_under(book.site)
    before = digest(pages)
    book.build_plainly("--builder", "linkcheck")  # this book has no link that leaves it
    assert (book.site / "output.json").exists()
    assert digest(pages) == before


def test_sphinx_itself_cannot_put_another_form_in_the_sites_place(book):
    before = book.state()
    with pytest.raises(SystemExit, match="dirhtml"):
        book.apart(sphinx, book.root, book.site, "dirhtml")
    assert book.state() == before


def test_notebooks_are_renewed_unless_the_reader_has_changed_them(book, tmp_path, capsys):
    folder = tmp_path / "mine"
    words = ["notebooks", str(folder), "--source", str(book.root)]
    mirror({"extra.ipynb": b"here before"}, folder)
    assert main(words) == 0
    assert "[(M1)](maths.ipynb#Maths)" in (folder / "index.ipynb").read_text(encoding="utf-8")
    edited = (folder / "index.ipynb").read_bytes().replace(b"kc = 0.01", b"kc = 0.02")
    (folder / "index.ipynb").write_bytes(edited)
    book.write(index=INDEX + "More.", maths=MATHS + "More.")
    for _ in range(2):
        capsys.readouterr()
        assert main(words) == 0
        assert "index.ipynb, extra.ipynb" in capsys.readouterr().out
        assert (folder / "index.ipynb").read_bytes() == edited
        assert (folder / "extra.ipynb").read_bytes() == b"here before"
        assert b"More." in (folder / "maths.ipynb").read_bytes()
    assert main(["notebooks", str(book.root / "book" / "in"), "--source", str(book.root)]) == 2


def test_notebooks_come_from_a_checkout_that_cannot_be_written(book, tmp_path, monkeypatch):
    cache = book.root / "_build" / ".btlib-cache"
    cache.mkdir(parents=True, exist_ok=True)
    before = digest(files_under(cache))
    # Permissions do not bind root, who runs the tests in a container.
    monkeypatch.setattr(os, "access", lambda path, *_, **__: not str(path).startswith(str(cache)))
    assert main(["notebooks", str(tmp_path / "mine"), "--source", str(book.root)]) == 0
    assert (tmp_path / "mine" / ".btlib-cache" / "runs").is_dir()
    assert digest(files_under(cache)) == before


def test_editing_prose_or_dropping_a_page_runs_nothing_and_leaves_nothing_stale(book, capsys):
    book.write(index=INDEX.replace("The rate", "Our rate"), maths=MATHS.replace("Maths", "Algebra"))
    assert book.build() == 0
    assert "0 to run, 1 cached" in capsys.readouterr().out
    assert "Our rate is 0.01" in book.read("index.html")
    assert "Algebra" in book.read("extra.html")
    book.list("maths")
    assert book.build() == 0
    assert not (book.site / "extra.html").exists()
    assert "Extra" not in book.read("searchindex.js")


def test_parameters_and_the_content_of_a_trace_reach_the_page(book, tmp_path):
    trace = tmp_path / "<b>my *trace*.csv"
    for rows in (30, 40):
        trace.write_bytes(b"time,position\n" + b"".join(b"%d,1\n" % i for i in range(rows)))
        assert book.build("--set", "kc=0.05", "--set", f"trace={trace}") == 0
        page = book.read("index.html")
        assert f"The rate is 0.05, and the trace has {trace.stat().st_size} bytes" in page
    assert "the recording &lt;b&gt;my *trace*.csv" in page
    assert "not the paper's values" in book.read("maths.html")
    download = book.read("_sources/index.ipynb")
    assert "kc = 0.05  # per second" in download
    assert str(tmp_path) not in download + page


@pytest.mark.parametrize(
    ("url", "edit"),
    [
        ("https://gitlab.com/lab/group/name", "/-/edit/main/book/index.md"),
        ("https://gitlab.example.org:8443/lab/name", "/-/edit/main/book/index.md"),
        ("https://forge.example.org/name", None),
    ],
)
def test_a_repository_may_be_in_a_subgroup_or_on_any_forge(book, url, edit):
    assert book.build("--repository", f"{url}.git") == 0
    links = [link["href"] for link in BeautifulSoup(book.read("index.html"), "html.parser")("a")]
    assert {link for link in links if link.startswith(url)} == {url, url + (edit or "")}
    binder = f"/v2/git/{quote(url, safe='')}/main?urlpath=lab/tree/notebooks/index.ipynb"
    assert any(link.endswith(binder) for link in links)
    assert f"git+{url}" in book.read("_sources/index.ipynb")


def test_new_code_or_versions_run_the_notebooks_again(book, capsys):
    words = [*book.words, "--repository", "https://github.com/owner/name"]
    assert book.apart(main_in_another_python, words) == 0
    assert "1 to run, 0 cached" in capsys.readouterr().out
    page = book.read("index.html")
    assert "https://github.com/owner/name/edit/main/book/index.md" in page
    assert "/v2/gh/owner/name/main?urlpath=lab/tree/notebooks/index.ipynb" in page
    assert "btlib[notebook] @ git+https://github.com/owner/name" in book.read(
        "_sources/index.ipynb"
    )


@pytest.mark.parametrize(
    ("pages", "cause"),
    [
        ({"extra": notebook("1 / 0")}, "book/extra.md failed: ZeroDivisionError"),
        ({"extra": notebook("import os; os._exit(1)")}, "book/extra.md failed: Kernel died"),
        ({"index": INDEX + "{{ typo }}"}, "book/index.md failed: {{ typo }} has no value"),
        (
            {"index": INDEX.replace("kc = 0.01", "kc = 0.01\n)")},
            "book/index.md failed: SyntaxError",
        ),
        ({"maths": MATHS.replace("eq-14", "eq-15")}, "book/index.md: WARNING: equation not found"),
    ],
)
def test_a_fault_names_its_page_and_leaves_the_site(book, pages, cause, capsys):
    before = book.state()
    book.write(**pages)
    assert book.build() == 1
    assert cause in capsys.readouterr().err
    assert book.state() == before


def test_a_place_that_cannot_hold_the_site_is_refused_at_once(book, tmp_path, capsys):
    mirror({"file/html": b"mine", "other/html/index.html": b"mine"}, tmp_path)
    for out in tmp_path / "file", tmp_path / "other", book.root / "book" / "out":
        assert book.build("--out", str(out)) == 2
        assert "Notebooks" not in capsys.readouterr().out


def test_an_old_address_leads_to_its_new_page(first):
    assert 'url=../index.html"' in first.read("code/btlib-plots-overview.html")


def test_a_warning_fails_the_next_build_too(book, capsys):
    book.write(extra="# Extra\n\n{nonsense}`role`\n")
    for _ in range(2):
        assert book.build() == 1
        assert "book/extra.md:3" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_an_interrupted_build_stops_its_kernel_and_leaves_the_site(book, tmp_path):
    before, started = book.state(), tmp_path / "started"
    book.write(extra=notebook(f"import time\nopen({str(started)!r}, 'w').close()\ntime.sleep(600)"))
    with book.start() as process:
        while not started.exists() and process.poll() is None:
            time.sleep(0.1)
        process.send_signal(signal.SIGTERM)
        _, message = process.communicate(timeout=120)  # the kernel holds these pipes too
    assert (process.returncode, message) == (130, "btlib build: interrupted\n")
    assert book.state() == before


def test_both_commands_at_once_take_turns_even_in_a_deep_temporary_folder(book, tmp_path):
    book.write(extra=notebook("print(6 * 7)"))
    (deep := tmp_path / ("t" * 88)).mkdir()
    plainly = "-c", "from jupyter_book.cli.main import main; main()", "build", book.root
    with book.start(TMPDIR=str(deep)) as one, book.start(*plainly, TMPDIR=str(deep)) as other:
        logs = one.communicate()[0] + other.communicate()[0]
    assert (one.returncode, other.returncode) == (0, 0)
    assert logs.count("1 to run") == logs.count("0 to run") == 1
    assert "42" in book.read("extra.html")


def test_a_draft_leaves_the_site_skips_broken_pages_and_needs_no_listing(book):
    before = book.state()
    book.write(index=notebook("1 / 0"), unlisted=MATHS)
    assert book.build("--only", "book/unlisted.md") == 0
    assert "(14)" in (book.site.with_name("draft") / "unlisted.html").read_text(encoding="utf-8")
    assert book.state() == before


def test_the_pdf_holds_a_title_page_every_page_and_no_link_into_this_machine(chromium, book):
    assert book.build("--pdf") == 0
    pdf = (book.site / "book.pdf").read_bytes()
    for title in (b"Front", b"Maths", b"Extra"):
        assert b"/Title (%s)" % title in pdf
    assert b"https://arxiv.org/abs/1603.06956" in pdf  # only the title page names the paper
    assert b"file:" not in pdf
    texts = [page.extract_text() for page in PdfReader(book.site / "book.pdf").pages]
    listed = dict(re.findall(r"(?m)^(Maths|Extra)\s*(\d+)$", texts[1]))
    assert len(listed) == 2
    for title, number in listed.items():
        assert texts[int(number) - 1].startswith(title)
    assert 'href="book.pdf"' in book.read("maths.html")
