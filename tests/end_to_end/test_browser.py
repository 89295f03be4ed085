"""Every kind of page in a real browser: it fits, fetches nothing, and shows names as text."""

import shutil

import numpy as np
import portfolios
import pytest
from launches import LOOKS, WINDOW, launch, units
from playwright.sync_api import sync_playwright
from stores import OPTIONS as STORE
from stores import store

from scripts import analyze, backtest, decide, learn, monitor, plan

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = [
    pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed"),
    pytest.mark.xdist_group("browser"),
]
HOSTILE = '</style></svg><img id=x src="x.png"><script>document.title=1</script>{{7*7}}' + "W" * 60
# Each element that sticks out of the window, unless a frame that scrolls or clips holds it.
OVERFLOWING = """() => [...document.querySelectorAll("body *")].filter(element => {
    const box = element.getBoundingClientRect();
    const outside = box.width && (box.right > innerWidth + 1 || box.left < -1);
    return outside && !element.parentElement.closest(".scroll, svg svg");
}).map(element => element.outerHTML.slice(0, 80))"""


def results():
    rng = np.random.default_rng(0)
    table = units(rng, lift=0.3, arms=3)
    table["arm"] = table.arm.map({0: "0", 1: HOSTILE, 2: "plain"})
    table = table.assign(device=table.device.replace("phone", HOSTILE), **{HOSTILE: table.orders})
    one = {"treatment": "arm", "control": 0, "outcome": HOSTILE, "enrolled": "day", "margin": "5%"}
    one |= {"window": f"{WINDOW}d", "surrogates": "early_orders", "known_after": "3d"}
    one |= {"covariates": "before"}
    metrics = launch(table)["metrics"] | {HOSTILE: {"role": "watch"}}
    record = learn(
        portfolios.past(rng, 6).replace({"test": {"t0": HOSTILE}}),
        experiment="test",
        **portfolios.OPTIONS,
    )
    new = portfolios.trial(rng)[0].replace({"arm": {1: HOSTILE}}).astype({"arm": str})
    customers, orders = store(rng)
    customers["arm"] = customers.arm.map({0: "control", 1: HOSTILE})
    return {
        "analysis": analyze(table, **one, review=8),
        "log": analyze(customers, events=orders, split="40,60", **STORE),
        "forecast": analyze(new, past=record, **portfolios.OPTIONS | portfolios.EARLY),
        "backtest": backtest(
            table,
            treatment="arm",
            control=0,
            outcome=HOSTILE,
            surrogates="early_orders",
            replications=20,
        ),
        "monitor": monitor(table, **one, **LOOKS),
        "plan": plan(table, **one, effect="5%", daily=300, days=10, looks="2d"),
        "record": record,
        "launch": decide(launch(table, segments=["device"]), metrics=metrics),
    }


@pytest.fixture(scope="module")
def pages():
    return results()


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.mark.parametrize("width", [1280, 360])
@pytest.mark.parametrize(
    "kind", ["analysis", "log", "forecast", "backtest", "monitor", "plan", "record", "launch"]
)
def test_a_page(browser, pages, kind, width, tmp_path):
    path = tmp_path / "page.html"
    path.write_text(pages[kind].to_html(), encoding="utf-8")
    page = browser.new_page(viewport={"width": width, "height": 800})
    requests, messages = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: messages.append(message.text))  # As of a blocked fetch.
    page.goto(path.as_uri())
    page.evaluate("document.querySelectorAll('details').forEach(one => one.open = true)")
    assert requests == [path.as_uri()] and not messages
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate(OVERFLOWING) == []
    assert page.locator("img, script").count() == 0 and HOSTILE in page.inner_text("body")
    if kind == "monitor":
        interval = page.get_by_role("columnheader", name="Interval").first.bounding_box()
        assert interval["x"] + interval["width"] <= width
    page.close()


def test_a_fragment_leaves_a_notebooks_own_styles_alone(browser, pages):
    own = "<div id=own><h1>a</h1><p class='quiet box'>b</p><table><tr><th>c<td>d</table></div>"
    styles = """() => [document.body, ...document.querySelectorAll("#own *")].map(element => {
        const style = getComputedStyle(element);
        return [style.font, style.color, style.margin, style.padding, style.border, style.width];
    })"""
    page = browser.new_page()
    page.set_content(f"<!doctype html>{own}")
    before = page.evaluate(styles)
    page.set_content(f"<!doctype html>{own}{pages['launch']._repr_html_()}")
    assert page.evaluate(styles) == before and page.locator(".score").count()
