"""The report, as a browser shows it."""

import hashlib
from pathlib import Path

import pytest

import simverdict as sv

HEADINGS = ["<script>alert(1)</script>", "=1+1", "$a_$ {{7*7}}", "'><img src=x onerror=alert(1)>"]


@pytest.fixture
def show(browser):
    """Open a page in a narrow window, and check that it stands alone and fits."""
    page = browser.new_page(viewport={"width": 400, "height": 800})
    events = []
    page.route(lambda url: not url.startswith("file:"), lambda route: route.abort())
    page.on("request", lambda request: events.append(request.url))
    for kind in ("dialog", "console", "pageerror"):
        page.on(kind, lambda event: events.append(repr(event)))

    def visit(name):
        address = Path(name).resolve().as_uri()
        page.goto(address)
        assert [event for event in events if not event.startswith("data:")] == [address]
        assert page.locator("script, link, a, iframe").count() == 0
        assert page.evaluate("[...document.images].every(i => i.naturalWidth > 500 && i.alt)")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        return page

    yield visit
    page.close()


@pytest.mark.parametrize(
    ("command", "headline", "plots"),
    [
        ("validate days.csv --real real --tolerance 10", "close enough to the real one", 4),
        ("validate days.csv --real real --method regression", "No difference", 4),
        ("validate days.csv --real real --by weekday", "No difference", 1),
        ("validate days.csv --real real --simulated sim1 --unpaired", "No difference", 4),
        ("plan days.csv --real real --bias 5", "to detect a bias of 5", 1),
        ("exceedance waits.csv --threshold 9 --target 0.95", "service level is not met", 2),
        ("exceedance waits.csv --threshold 900", "above 900 is 0", 2),
        ("mean waits.csv", "The long-run mean is", 2),
        ("mean days.csv --column real --replicate rows", "The mean is", 1),
    ],
)
def test_the_page_holds_the_answer_and_its_record(run, days, waits, show, command, headline, plots):
    result = run(command, "--seed 123456 --json --report out.html").json
    page = show("out.html")
    assert headline in page.inner_text("h1")
    assert page.locator("img").count() == plots
    assert page.locator("#warnings li").all_inner_texts() == result["warnings"]
    record = page.inner_text("#record")
    checksum = hashlib.sha256(Path(command.split()[1]).read_bytes()).hexdigest()
    for fact in ("123456", sv.__version__, checksum, result.get("method", "")):
        assert fact in record


def test_headings_keys_and_file_names_stay_text(run, save, show):
    rows = [[f"$x_${n}<b>", *((n * c * 7) % 11 + 0.5 for c in range(1, 9))] for n in range(1, 7)]
    headings = ["run", *HEADINGS, *(f"model {heading}" for heading in HEADINGS)]
    name = save("\n".join("\t".join(map(str, row)) for row in [headings, *rows]), "<i>$_$.tsv")
    options = [w for h in HEADINGS for w in ("--real", h, "--simulated", f"model {h}")]
    outcome = run("validate", [name, *options], "--run run --report out.html")
    assert outcome.status == 0, outcome.err
    page = show("out.html")
    assert page.locator("td:first-child").all_inner_texts() == HEADINGS
    assert page.locator("img").count() == 1 + len(HEADINGS)
    assert page.locator("b, i").count() == 0
    assert name in page.title()


def test_the_same_seed_gives_the_same_page(run, waits):
    for name in ("a.html", "b.html"):
        run("mean waits.csv --method threshold_bootstrap --seed 1 --report", name)
    assert Path("a.html").read_bytes() == Path("b.html").read_bytes()
