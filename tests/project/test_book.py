"""The built book in a real browser, from file:// and with the network cut off."""

import os
import re
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[2]
HTML = ROOT / "build/test/_build/html"
CONTENTS = yaml.safe_load((ROOT / "book/_toc.yml").read_text())
PAGES = [CONTENTS["root"], *(c["file"] for part in CONTENTS["parts"] for c in part["chapters"])]

FAULTS = """() => ({
  untypeset: [...document.querySelectorAll("article .math")]
    .filter(node => !node.querySelector("mjx-container")).map(node => node.textContent),
  misspelt: [...document.querySelectorAll("mjx-merror")].map(node => node.title),
  missing: [...document.querySelectorAll("article img")]
    .filter(image => !image.naturalWidth).map(image => image.src),
})"""
# What reaches beyond the article, or beyond anything around it that would cut it off or scroll.
CLIPPED = """() => [...document.querySelectorAll("article table, article pre")].filter(node => {
  const right = node.getBoundingClientRect().left + node.scrollWidth;
  for (let frame = node; frame.tagName != "MAIN"; frame = frame.parentElement) {
    const cuts = frame.tagName == "ARTICLE" || getComputedStyle(frame).overflowX != "visible";
    if (cuts && node.scrollWidth && right > frame.getBoundingClientRect().right + 1) return true;
  }
}).map(node => node.innerText.slice(0, 80))"""
LAPTOP = {"width": 1280, "height": 800}


needs_book = pytest.mark.skipif(
    not HTML.exists() and not os.environ.get("CI"),
    reason="./reproduce test builds the book that this test opens",
)


@needs_book
@pytest.mark.parametrize("name", PAGES)
def test_every_page_shows_whole_offline_on_a_laptop(browser, name):
    requested = []
    with browser.new_context(offline=True, viewport=LAPTOP) as context:
        page = context.new_page()
        page.on("request", lambda request: requested.append(request.url))
        page.goto((HTML / f"{name}.html").as_uri())
        page.evaluate("() => window.MathJax?.startup?.promise")
        assert page.evaluate(FAULTS) == {"untypeset": [], "misspelt": [], "missing": []}
        page.evaluate("document.querySelectorAll('details').forEach(node => node.open = true)")
        assert page.evaluate(CLIPPED) == []
        assert "{glue" not in page.inner_text("article.bd-article")
    assert not [url for url in requested if url.startswith("http")]


@needs_book
def test_a_table_that_is_too_wide_would_be_found(browser):
    with browser.new_context(offline=True, viewport=LAPTOP) as context:
        page = context.new_page()
        page.goto((HTML / "notebooks/kcb2000.html").as_uri())
        page.evaluate("document.querySelector('article table').style.minWidth = '1200px'")
        assert len(page.evaluate(CLIPPED)) == 1


def test_every_figure_stands_in_the_book():
    sources = [*ROOT.glob("book/*.md"), *ROOT.glob("notebooks/*.ipynb")]
    shown = set(re.findall(r"figures/(\w+)\.png", "".join(path.read_text() for path in sources)))
    assert shown == {path.stem for path in ROOT.glob("figures/*.png")}


def test_no_notebook_holds_a_path_of_the_machine_that_ran_it():
    for path in ROOT.glob("notebooks/*.ipynb"):
        assert not re.findall(r"/(?:home|root|tmp|Users)/|site-packages", path.read_text()), path
