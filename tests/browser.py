"""Opens a report in headless Chromium, and tells what happened there."""

import os
import shutil
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import pytest
from playwright.sync_api import Page, sync_playwright

PROGRAMS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
MARKS = ".role-mark > path"
UNFOLDED_PLOTS = ".plot:not(details:not([open]) .plot)"
COUNT_MARKS = f"""plots => plots.map(plot =>
    [plot.closest("figure").dataset.name, plot.querySelectorAll("{MARKS}").length])"""


@dataclass
class Visit:
    page: Page
    errors: list[str] = field(default_factory=list)  # console errors, exceptions and dialogs
    requests: list[str] = field(default_factory=list)  # all but the file itself; none is let through
    drawn: list[str] = field(default_factory=list)  # names of the plots that show data
    blank: list[str] = field(default_factory=list)

    @property
    def text(self):
        return self.page.locator("main").text_content()

    @property
    def scrolls_sideways(self):
        return self.page.evaluate("document.documentElement.scrollWidth > innerWidth")

    def figure(self, name):
        return self.page.locator(f'figure[data-name="{name}"]')

    def labels(self, name, role):
        """The texts of a chart's `legend-label`, `axis-label` or `axis-title`."""
        return self.figure(name).locator(f".role-{role} text").all_text_contents()

    def markers(self, name):
        return self.figure(name).locator(".mark-symbol.role-mark > path")

    def hover_text(self, mark):
        """What the page shows while the mouse is on `mark`."""
        mark.hover(force=True)
        self.page.wait_for_timeout(100)  # scrolling to the mark hides the text again
        mark.hover(force=True)
        return self.page.locator(".tip:not([hidden])").inner_text()

    def saved(self, name, button):
        """The text of the file that a figure's or table's button (SVG, CSV, LaTeX) saves."""
        with self.page.expect_download() as download:
            self.figure(name).locator(".save", has_text=button).click()
        return Path(download.value.path()).read_text(encoding="utf-8-sig")


@contextmanager
def opened(path, width=1280, height=900, scale=1):
    """`with opened(path) as visit:` gives the page once its plots are drawn."""
    address = Path(path).resolve().as_uri()
    program = _chromium()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=FLAGS)
        page = browser.new_page(viewport={"width": width, "height": height}, device_scale_factor=scale)
        visit = Visit(page)
        _watch(visit, address)
        page.goto(address, timeout=120_000)
        page.wait_for_selector("body[data-ready]", state="attached", timeout=120_000)
        for name, marks in page.locator(UNFOLDED_PLOTS).evaluate_all(COUNT_MARKS):
            (visit.drawn if marks else visit.blank).append(name)
        yield visit
        browser.close()


def _watch(visit, address):
    def on_request(route):
        if route.request.url == address:
            route.continue_()
        else:
            visit.requests.append(route.request.url)
            route.abort()

    def on_dialog(dialog):
        visit.errors.append(f"dialog: {dialog.message}")
        dialog.dismiss()

    visit.page.route("**/*", on_request)
    visit.page.on("dialog", on_dialog)
    visit.page.on("pageerror", lambda error: visit.errors.append(str(error)))
    visit.page.on("console", lambda line: visit.errors.append(line.text) if line.type == "error" else None)


def _chromium():
    for program in PROGRAMS:
        if found := shutil.which(program):
            return found
    reason = f"no Chromium on PATH (looked for {', '.join(PROGRAMS)})"
    return pytest.fail(reason) if os.environ.get("CI") == "true" else pytest.skip(reason)
