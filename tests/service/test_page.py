import shutil

from playwright.sync_api import expect, sync_playwright

from tests.processes import require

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


def answering(content):
    return lambda route: route.fulfill(json=content)


def test_submit_a_study_watch_it_finish_and_open_its_report(server):
    require("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
        context, errors = browser.new_context(viewport={"width": 375, "height": 700}), []
        context.set_default_timeout(90_000)
        context.on(
            "console", lambda message: message.type == "error" and errors.append(message.text)
        )
        context.on("weberror", errors.append)
        page = context.new_page()
        page.goto(f"{server.address}/?token={server.token}")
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

        with context.expect_page() as opened:
            card.get_by_role("link", name="Report").click()
        report = opened.value
        report.wait_for_load_state()
        expect(report.locator("h1")).to_have_text(NAME)
        assert (
            report.evaluate("[...document.images].filter(image => image.naturalWidth).length") == 5
        )
        for each in (page, report):
            assert each.evaluate("document.documentElement.scrollWidth") <= 375
        browser.close()
    assert errors == []
