"""The status page, in a real browser, against real processes."""

import re
import shlex
import signal
from collections import Counter

from playwright.sync_api import Locator, Page, expect

from page.cluster import Cluster
from rig.programs import TAQUIN, get, wait_until

# It moves all the time, needs no tables, and outlasts any test.
ENDLESS = ("submit", "--random=1000000000", "--size=3x3", "--heuristic=misplaced")
# One of the boards that need 80 moves, which Manhattan distance takes days to prove.
HARD = "0 12 9 13/15 11 10 14/3 7 2 5/4 8 6 1"
MARKUP = '<img src=x onerror=alert(1)><b>"&amp;</b>'


def card(page: Page, batch: str) -> Locator:
    return page.locator(f'.batch[data-id="{batch}"]')


def results(page: Page, batch: str) -> int:
    found = re.search(r"([\d,]+) of [\d,]+ boards", card(page, batch).inner_text())
    assert found
    return int(found[1].replace(",", ""))


def test_an_empty_cluster_gives_commands_that_fill_it(page: Page, cluster: Cluster) -> None:
    cluster.coordinator()
    page.goto(cluster.page)
    expect(page.locator("#workers")).to_contain_text("No worker is connected")
    expect(page.locator("#batches")).to_contain_text("No batch is running")
    submit, work = (shlex.split(text) for text in page.locator(".advice pre").all_inner_texts())
    assert submit[0] == work[0] == "taquin"
    del cluster.env["TAQUIN_SERVER"], cluster.env["TAQUIN_COORDINATOR"]

    batch = cluster.ask(*submit[1:])
    expect(card(page, batch)).to_contain_text("waiting")
    expect(card(page, batch)).to_contain_text("No worker is connected")
    cluster.env["TAQUIN_TABLES"] = str(cluster.folder / "no-tables")
    cluster.start(str(TAQUIN), *work[1:], "--threads=1")
    expect(page.locator("#workers tbody")).to_contain_text(re.compile(r"building 4x4, \d+%"))
    expect(card(page, batch)).to_contain_text("The 4x4 tables are being built")
    expect(page.locator(".advice")).to_have_count(0)


def test_progress_moves_and_a_killed_worker_leaves(page: Page, cluster: Cluster) -> None:
    cluster.coordinator()
    _, doomed = cluster.worker("stays"), cluster.worker("doomed")
    batch = cluster.ask(*ENDLESS)
    page.goto(cluster.page)
    expect(page.locator("#threads .value")).to_have_text("2 busy 0 idle")
    for figure in ("#boards", "#nodes", "#time-left"):
        expect(page.locator(f"{figure} .value")).to_have_text(re.compile(r"[1-9]"))
    expect(page.locator("#boards path.line")).to_be_attached()
    expect(card(page, batch).locator(".lengths")).to_contain_text("mean 2")
    before = results(page, batch)
    wait_until("the count rises", lambda: results(page, batch) > before)

    doomed.kill()
    expect(page.locator("#workers .name")).to_have_text([re.compile("^stays-")])
    expect(page.locator("#threads .value")).to_have_text("1 busy 0 idle")
    expect(page.locator(".lost")).to_contain_text(re.compile(r"doomed-\w+ was lost .* [1-9]"))


def test_a_worker_that_comes_back_shows_its_lost_leases(page: Page, cluster: Cluster) -> None:
    cluster.coordinator()
    worker = cluster.worker("frozen")
    cluster.ask(*ENDLESS)
    page.goto(cluster.page)
    expect(page.locator("#threads .value")).to_have_text("1 busy 0 idle")
    worker.send_signal(signal.SIGSTOP)
    expect(page.locator(".lost")).to_contain_text("it fell silent")
    worker.send_signal(signal.SIGCONT)
    expect(page.locator('td[data-column="Leases lost"]')).to_have_text(re.compile(r"^[1-9]"))
    expect(page.locator(".lost")).to_have_count(0)


def test_markup_stays_text_and_nothing_private_shows_without_the_token(
    page: Page, cluster: Cluster
) -> None:
    token, workers_token = cluster.require_tokens()
    cluster.coordinator()
    gone = cluster.worker("secret-gone")
    page.goto(cluster.page)
    expect(page.locator("#workers tbody tr")).to_have_count(1)
    batch = cluster.ask(
        "submit", f"--board={HARD}", "--heuristic=manhattan", f"--label={MARKUP}secret"
    )
    cluster.worker(f"{MARKUP}secret")
    expect(page.locator("#workers tbody tr")).to_have_count(2)
    gone.kill()

    def check_locked() -> None:
        expect(page.locator(".lost")).to_contain_text("A worker was lost")
        expect(card(page, batch).locator(".searches")).to_contain_text(re.compile(r"at least \d\d"))
        expect(page.locator("#token")).to_be_visible()
        expect(page.locator(".board, .label, .name")).to_have_count(0)
        for text in (page.content(), get(f"{cluster.page}status.json") or ""):
            assert batch in text and "secret" not in text
            assert not re.search(r"15\W+11\W+10\W+14", text)

    def give(text: str) -> None:
        page.fill("#token", text)
        page.press("#token", "Enter")

    check_locked()
    for wrong in (workers_token, "é☃"):
        page.reload()
        give(wrong)
        expect(page.locator("#refused")).to_be_visible()
        check_locked()

    give(token)
    expect(page.locator(".label")).to_have_text(f"{MARKUP}secret")
    expect(page.locator(".name")).to_contain_text(f"{MARKUP}secret-")
    expect(page.locator(".lost")).to_contain_text("secret-gone")
    expect(page.locator(".board")).to_have_text(HARD.replace("/", " "))
    expect(page.locator("main img, main b")).to_have_count(0)
    expect(page.locator("#refused")).to_be_hidden()
    assert token not in page.url

    page.click("#lock")
    check_locked()


def test_the_page_outlasts_its_coordinator_and_so_do_the_lengths(
    page: Page, cluster: Cluster
) -> None:
    coordinator = cluster.coordinator()
    cluster.worker("one")
    batch = cluster.ask("submit", "--random=500", "--size=3x3")
    lengths = Counter(cluster.lengths(batch))
    page.goto(cluster.page)
    expect(card(page, batch)).to_contain_text("500 of 500 boards (100%)")

    # First it does not answer, and then it refuses connections.
    coordinator.send_signal(signal.SIGSTOP)
    expect(page.locator("#away")).to_contain_text("The coordinator does not answer")
    coordinator.kill()
    coordinator.wait()
    expect(card(page, batch)).to_be_visible()
    cluster.coordinator()
    expect(page.locator("#away")).to_be_hidden()
    bars = card(page, batch).locator("rect title").all_text_contents()
    counts = (re.findall(r"\d+", bar) for bar in bars)
    assert Counter({int(length): int(count) for length, count in counts}) == lengths


def test_many_batches_come_a_page_at_a_time_on_a_phone(page: Page, cluster: Cluster) -> None:
    cluster.coordinator()
    labels = [f"{number}{'w' * 200}" for number in range(12)]
    for label in labels:
        cluster.ask(*ENDLESS, f"--label={label}")
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(cluster.page)
    expect(page.locator(".label")).to_have_text(labels[:1:-1])
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.get_by_role("button", name="Next").click()
    expect(page.locator(".label")).to_have_text(labels[1::-1])
    expect(page.get_by_role("button", name="Next")).to_be_disabled()
