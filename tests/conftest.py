"""Fixtures shared by the tests, and the rule that nothing is skipped in CI."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
BROWSERS = ["chromium", "chromium-browser", "google-chrome", "chrome", "msedge"]
QUIET_BROWSER = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


class SkipsFail:
    """Turns a skipped test or module into a failure, so that CI cannot pass by doing less."""

    @staticmethod
    def fail_if_skipped(report):
        if report.skipped and not hasattr(report, "wasxfail"):
            report.outcome = "failed"
            report.longrepr = f"No test may be skipped when CI=true. {report.longrepr[-1]}"
        return report

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_makereport(self):
        return self.fail_if_skipped((yield))

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_make_collect_report(self):
        return self.fail_if_skipped((yield))


def pytest_configure(config):
    # As a plugin, the rule also reaches the doctests and notebooks outside this folder.
    if os.environ.get("CI", "").lower() == "true":
        config.pluginmanager.register(SkipsFail())


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data beside the checkout."""
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the reference data in ../shared")
    return folder


@pytest.fixture(scope="session")
def browser():
    """Headless Chromium: the program that FISHLAB_BROWSER names, or else the one on PATH."""
    from playwright.sync_api import sync_playwright

    chosen = os.environ.get("FISHLAB_BROWSER")
    program = next(filter(None, map(shutil.which, [chosen] if chosen else BROWSERS)), None)
    if program is None and chosen:
        pytest.fail(f"FISHLAB_BROWSER is {chosen!r}, which is not a program")
    if program is None:
        pytest.skip("needs Chromium or Chrome: put it on PATH, or its path in FISHLAB_BROWSER")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program, args=QUIET_BROWSER)
        yield chromium
        chromium.close()
