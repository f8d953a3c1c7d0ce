from pathlib import Path

import pytest

from btlib.publishing.output import MANIFEST, check_destination, publish, recover
from btlib.publishing.sources import mirror


def contents(folder):
    files = (file for file in folder.rglob("*") if file.is_file() and file.name != MANIFEST)
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


@pytest.fixture
def site(tmp_path):
    replace(tmp_path / "html", {"index.html": b"1", "old/page.html": b"1"})
    return tmp_path / "html"


def replace(site, files):
    mirror(files, site.with_name("new"))
    publish(site.with_name("new"), site, site.with_name("spare"))


def test_only_what_a_build_wrote_is_replaced(site):
    mine = {"CNAME": b"mine", "old/notes.txt": b"mine", "data/a/b.csv": b"mine"}
    mirror(mine, site)
    (site / "empty").mkdir()
    (site / "link").symlink_to("nowhere")
    for _ in range(2):
        replace(site, {"index.html": b"2"})
        assert contents(site) == {"index.html": b"2"} | mine
    assert (site / "empty").is_dir()
    assert (site / "link").readlink() == Path("nowhere")


@pytest.mark.parametrize(("mine", "built"), [("a", "a"), ("a", "a/b"), ("a/b", "a")])
def test_a_file_in_the_way_stops_the_build_and_stays(site, mine, built):
    mirror({mine: b"mine"}, site)
    before = contents(site)
    with pytest.raises(ValueError, match="did not write"):
        replace(site, {"index.html": b"2", built: b"2"})
    assert contents(site) == before


def test_another_site_is_refused_before_anything_runs(site):
    check_destination(site)
    (site / MANIFEST).unlink()
    with pytest.raises(ValueError, match="did not write"):
        check_destination(site)


def test_an_interruption_between_the_two_moves_restores_the_site(site, monkeypatch):
    before, rename = contents(site), Path.rename

    def interrupted(path, target):
        if path.name == "new":
            raise KeyboardInterrupt
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", interrupted)
    with pytest.raises(KeyboardInterrupt):
        replace(site, {"index.html": b"2"})
    assert contents(site) == before


@pytest.mark.parametrize("made_anew", [False, True])
def test_the_next_build_restores_a_site_left_aside_by_a_crash(site, made_anew):
    before, spare = contents(site), site.rename(site.with_name("spare"))
    if made_anew:
        site.mkdir()
    recover(site, spare)
    assert contents(site) == before


@pytest.mark.parametrize(("content", "overwrite"), [("mine", True), ("", False)])
def test_a_users_file_gives_way_if_it_is_empty_or_with_overwrite(tmp_path, content, overwrite):
    site, new = tmp_path / "html", tmp_path / "new"
    for folder, text in (site, content), (new, "the book"):
        folder.mkdir()
        (folder / "index.html").write_text(text)
    (site / "notes.txt").write_text(content)
    check_destination(site, overwrite)
    publish(new, site, tmp_path / "spare", overwrite)
    assert (site / "index.html").read_text() == "the book"
    assert (site / "notes.txt").read_text() == content
