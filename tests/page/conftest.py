"""Headless Chromium, and a real cluster for it to look at."""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import pytest
from playwright.sync_api import Browser, Page, expect, sync_playwright

from page.cluster import Cluster
from rig.programs import PATIENCE


@pytest.fixture(scope="session")
def browser() -> Iterator[Browser]:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "these tests need Chromium on the PATH"
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, timeout=PATIENCE * 1000)


@pytest.fixture
def cluster(tmp_path: Path) -> Iterator[Cluster]:
    with ExitStack() as processes:
        yield Cluster(tmp_path, processes)


@pytest.fixture
def page(browser: Browser, cluster: Cluster) -> Iterator[Page]:
    """It must raise no error, open no dialog, and only read from the coordinator."""
    faults: list[object] = []
    requests: list[str] = []
    with browser.new_context() as context:
        page = context.new_page()
        page.set_default_timeout(PATIENCE * 1000)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog))
        page.on("console", lambda line: faults.append(line) if "Policy" in line.text else None)
        page.on("request", lambda request: requests.append(f"{request.method} {request.url}"))
        yield page
    assert not faults
    assert requests and all(line.startswith(f"GET {cluster.page}") for line in requests), requests
