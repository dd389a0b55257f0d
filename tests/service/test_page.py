import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.processes import require
from tests.service.test_api import ENDLESS, SMALL, submit, wait_until
from tests.service.test_exploring import DAMPED

OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
NAME = "<img src=x onerror=alert(1)>"
TEXT, ERROR = "rgb(28, 33, 39)", "rgb(179, 64, 10)"
DRUM = """
equation = "membrane"
densities = { wave = "1 + 0.3*cos(2*pi*x)" }
grid = { aspect = 0.8, n_eigenvalues = 10, noise = 0.01 }
"""


def answering(content):
    return lambda route: route.fulfill(json=content)


@contextmanager
def opened_page(server, width):
    """Yield the service's page in Chromium, which must log no error meanwhile."""
    require("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
        context, errors = browser.new_context(viewport={"width": width, "height": 700}), []
        context.set_default_timeout(90_000)
        context.on(
            "console", lambda message: message.type == "error" and errors.append(message.text)
        )
        context.on("weberror", errors.append)
        page = context.new_page()
        page.goto(f"{server.address}/?token={server.token}")
        yield page
        browser.close()
    assert errors == []


@pytest.mark.slow
def test_submit_a_study_watch_it_finish_and_open_its_report(server):
    with opened_page(server, 375) as page:
        verdict, start = page.locator("#verdict"), page.get_by_role("button", name="Start")
        expect(verdict).to_have_text("4,800 cases.", timeout=60_000)
        assert server.token not in page.url

        page.get_by_label("Spec (TOML)").fill('[grid]\ndensity = "rho3"\nnois = 1')
        expect(verdict).to_contain_text("Did you mean noise?", timeout=30_000)
        expect(start).to_be_disabled()
        page.get_by_label("Spec (TOML)").fill(
            f'name = "{NAME}"\n[grid]\ndensity = "rho3"\nnoise = [0, 0.1]'
        )
        start.click()
        card = page.locator("#studies li", has_text=NAME)
        expect(card.locator(".state")).to_have_text("finished", timeout=120_000)
        expect(card.locator(".equation")).to_have_text("string")
        expect(card.locator(".counts")).to_have_text("2 of 2 cases: 2 converged")

        listed = server.api.get("/studies").json()[0] | {"message": "Waiting for workers."}
        for state, colour in (("running", TEXT), ("stopped", ERROR)):
            page.route("**/api/studies", answering([listed | {"state": state}]))
            expect(card.locator(".state")).to_have_text(state, timeout=30_000)
            expect(card.locator(".message")).to_have_css("color", colour)

        with page.context.expect_page() as opened:
            card.get_by_role("link", name="Report").click()
        report = opened.value
        report.wait_for_load_state()
        expect(report.locator("h1")).to_have_text(NAME)
        assert (
            report.evaluate("[...document.images].filter(image => image.naturalWidth).length") == 5
        )
        for each in (page, report):
            assert each.evaluate("document.documentElement.scrollWidth") <= 375


@pytest.mark.slow
def test_explore_studies_and_delete_them(start_server, tmp_path):
    waiting = {"timeout": 120_000}
    with start_server(tmp_path / "root") as server, opened_page(server, 360) as page:
        single = submit(server, f'name = "{NAME}"\n[grid]\ndensity = "rho3"')
        paired = f'\n[paired.size]\nlabels = ["{NAME}", "b"]\nn_eigenvalues = [3, 4]'
        finished = submit(server, SMALL + paired)
        running = submit(server, ENDLESS.replace("5000000", "1000000") + "\nn_eigenvalues = [5, 7]")
        queued = submit(server, SMALL)
        plot, note = page.locator("#plot"), page.locator("#plotting")

        def card(study_id):
            return page.locator("#studies li", has_text=study_id)

        def press(study_id, name):
            card(study_id).get_by_role("button", name=name).click()

        press(single, "Explore")
        expect(note).to_contain_text("no axis")
        press(queued, "Explore")
        expect(note).to_have_text("No case has a result yet.")

        expect(card(finished).locator(".state")).to_have_text("finished", **waiting)
        press(finished, "Explore")
        expect(plot).to_have_attribute("alt", "error_l2 against noise", **waiting)
        first = plot.get_attribute("src")
        page.get_by_label("Variable").select_option("condition_number")
        page.get_by_label("Axis").select_option("n_eigenvalues")
        expect(page.get_by_label("Hue").locator("option")).to_have_text(["automatic", "noise"])
        page.get_by_label("Hue").select_option("noise")
        chosen = "condition_number against n_eigenvalues, by noise"
        expect(plot).to_have_attribute("alt", chosen, **waiting)
        assert plot.get_attribute("src") != first
        assert plot.evaluate("image => image.decode().then(() => image.naturalWidth)") > 360
        assert page.evaluate("document.documentElement.scrollWidth") <= 360

        press(running, "Explore")
        expect(plot).to_be_visible(**waiting)
        expect(plot).not_to_have_attribute("src", plot.get_attribute("src"), **waiting)
        expect(card(running).locator(".state")).to_have_text("running")

        press(single, "Delete")
        expect(page.get_by_role("dialog")).to_contain_text(f"Delete “{NAME}”?")
        page.get_by_role("button", name="Keep it").click()
        press(finished, "Explore")
        expect(plot).to_have_attribute("alt", "error_l2 against noise", **waiting)
        for study_id in (queued, running, finished):
            press(study_id, "Delete")
            page.get_by_role("button", name="Delete for good").click()
            expect(card(study_id)).to_have_count(0, **waiting)
        expect(plot).to_have_count(0)
        assert [path.name for path in server.root.iterdir()] == [f"{single}.zarr"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spec", "choices"),
    [
        (DAMPED, {"share_exact": "share_exact against", "spectrum of strong": "complex plane"}),
        (DRUM, {"maps of wave": "truth, reconstruction and error"}),
    ],
    ids=["damped", "membrane"],
)
def test_explore_the_views_of_single_cases(server, spec, choices):
    study_id = submit(server, spec)
    wait_until(server, study_id, lambda study: study["state"] == "finished")
    with opened_page(server, 1100) as page:
        card = page.locator("#studies li", has_text=study_id)
        card.get_by_role("button", name="Explore").click()
        for name, words in choices.items():
            page.get_by_label("Variable").select_option(name)
            expect(page.locator(f"#plot[alt*='{words}']")).to_be_visible(timeout=60_000)
        expect(page.get_by_label("Axis")).to_be_disabled()
