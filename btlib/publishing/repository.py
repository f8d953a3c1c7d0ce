"""The repository of the book's sources, on whatever forge, and the buttons that lead there."""

import re
from typing import Any
from urllib.parse import quote, urlsplit

# No password, query or quote: the address goes into every page and into an install command.
_ADDRESS = re.compile(r"https?://[\w.-]+(:\d+)?(/[\w.~-]+)+", re.A)


def checked(url: str) -> str:
    """`url` as the address of a repository's web page, or empty if there is none."""
    page = url.rstrip("/").removesuffix(".git")
    if page and not _ADDRESS.fullmatch(page):
        raise ValueError(f"repository must be an address like https://HOST/OWNER/NAME, got {url!r}")
    return page


def theme_options(url: str, configured: dict[str, Any]) -> dict[str, Any]:
    """The theme knows where GitHub and GitLab edit a file. Other forges get no button for that."""
    host = urlsplit(url).hostname or ""
    named = (forge for forge in ("github", "gitlab") if forge in host)
    forge = configured.get("repository_provider") or next(named, "")
    options = {
        "repository_url": url,
        "repository_provider": forge or "github",  # the theme insists on one that it knows
        "use_repository_button": bool(url),
        "use_edit_page_button": bool(url and forge),
    }
    return options if url else options | {"launch_buttons": {}}


def mend_button(button: dict[str, Any], url: str, has_known_forge: bool) -> None:
    """Binder needs another host's address as one word, and an unknown forge has no logo."""
    if "url" in button:
        button["url"] = button["url"].replace(f"/git/{quote(url)}/", f"/git/{quote(url, safe='')}/")
    if button.get("label") == "source-repository-button" and not has_known_forge:
        button["icon"] = "fas fa-code-branch"
