"""The explorer of release 1.0, drawn by today's page."""

from btlib.publishing.page import Page


def show_explorer(page: Page) -> None:
    """Put the sliders and their plots on `page`."""
    page.widget("explorer", {}, height=1100)
