"""Put a finished site in place of the last one, keeping every file that a build did not write."""

import json
import shutil
from pathlib import Path

MANIFEST = ".btlib-files.json"
OCCUPIED = "btlib did not write {} and will not replace it; move it, or add --overwrite"


def check_destination(site: Path, overwrite: bool = False) -> None:
    """Refuse at once a place where `publish` is sure to refuse."""
    if site.is_symlink() or site.is_file():
        raise ValueError(f"{site} is a file or a link, not a folder; build elsewhere")
    if (
        _holds_anything(site / "index.html")
        and not overwrite
        and "index.html" not in _written(site)
    ):
        raise ValueError(OCCUPIED.format(site / "index.html"))


def publish(new: Path, site: Path, spare: Path, overwrite: bool = False) -> None:
    """Move `new` to `site`. The old site waits at `spare`, for `recover`, until that is done."""
    (new / MANIFEST).write_text(json.dumps(_contents(new), indent=0), encoding="utf-8")
    for name in sorted(set(_contents(site)) - _written(site) - {MANIFEST}):
        old = site / name
        gives_way = old.is_file() and (overwrite or not _holds_anything(old))
        if not (gives_way and (new / name).exists()):
            _keep(old, new / name)
    try:
        if site.exists():
            site.rename(spare)
        new.rename(site)
    finally:
        recover(site, spare)


def recover(site: Path, spare: Path) -> None:
    """Finish or undo a `publish` that was cut short."""
    if spare.exists():
        if (site / MANIFEST).exists():
            shutil.rmtree(spare)
        else:
            if site.exists():
                site.rmdir()  # Sphinx makes it before anything else
            spare.rename(site)


def _contents(folder: Path) -> list[str]:
    """Every file, link and folder below `folder`, parents first. Links are not followed."""
    if not _is_folder(folder):
        return []
    names = []
    for path in sorted(folder.iterdir()):
        names += [path.name, *(f"{path.name}/{name}" for name in _contents(path))]
    return names


def _written(site: Path) -> set[str]:
    try:
        return set(json.loads((site / MANIFEST).read_bytes()))
    except (FileNotFoundError, ValueError):
        return set()


def _keep(old: Path, new: Path) -> None:
    """Carry one of the user's files, links or folders over to the new site."""
    if new.exists() and not (_is_folder(old) and new.is_dir()):
        raise ValueError(OCCUPIED.format(old))
    if _is_folder(old):
        new.mkdir(parents=True, exist_ok=True)
    else:
        new.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(old, new, follow_symlinks=False)


def _holds_anything(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


def _is_folder(path: Path) -> bool:
    return path.is_dir() and not path.is_symlink()
