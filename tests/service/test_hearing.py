"""The route that hears a file, and its form on the page."""

import asyncio
import base64
import shutil

import httpx
import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from study import limits
from study.service import hearing
from tests import plucks
from tests.processes import require
from tests.service.test_page import NAME, OFFLINE

HERTZ = plucks.stiff_frequencies(110, 2e-4, 10)
PASTED = "\n".join(f"{each:.1f}" for each in HERTZ)
DENSITY = 70 / (2 * 0.65 * 110) ** 2


@pytest.mark.slow
def test_pasted_frequencies(server):
    found = server.api.post("/hear?length=0.65&tension=70", content=PASTED).json()
    assert (found["status"], found["description"]) == ("converged", "uniform")
    assert found["stiffness"] == pytest.approx(2e-4, rel=0.05)
    assert found["density"]["header"][:2] == ["x (m)", "density (kg/m)"]
    assert np.array(found["density"]["rows"], float)[:, 1] == pytest.approx(DENSITY, rel=1e-3)
    assert base64.b64decode(found["picture"].partition(",")[2]).startswith(b"\x89PNG")


def test_refusals(server):
    assert (
        httpx.post(f"{server.address}/api/hear", content=PASTED, trust_env=False).status_code == 401
    )
    assert server.api.post("/hear?length=long", content=PASTED).status_code == 422
    refused = server.api.post("/hear", params={"name": "../my/song.m4a"}, content=b"x" * 2_000_000)
    assert refused.status_code == 422
    assert refused.json()["detail"].startswith("'../my/song.m4a': ")
    assert "ffmpeg" in refused.text
    assert "trace-study-" not in refused.text


def test_a_file_past_the_limit(api, monkeypatch):
    monkeypatch.setattr(limits, "SERVICE_UPLOAD_BYTES", 10)
    assert asyncio.run(api.post("/hear", content=PASTED)).status_code == 413


def test_a_hearing_that_takes_too_long_is_given_up(api, monkeypatch):
    monkeypatch.setattr(hearing, "HEARING_SECONDS", 0.3)
    refused = asyncio.run(api.post("/hear", content=PASTED))
    assert refused.status_code == 422
    assert "limit of 0.3 seconds" in refused.text


@pytest.mark.slow
def test_the_form_hears_a_recording_and_pasted_frequencies(server, tmp_path):
    require("chromium")
    sound = plucks.saved(tmp_path / "pluck.wav", plucks.pluck(HERTZ)).read_bytes()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
        page, errors = browser.new_page(viewport={"width": 375, "height": 700}), []
        page.on("pageerror", errors.append)
        page.goto(f"{server.address}/?token={server.token}")
        hear, verdict = page.get_by_role("button", name="Hear"), page.locator("#hearing")
        hear.click()
        expect(verdict).to_contain_text("Choose a file")

        page.get_by_label("Drop or choose").set_input_files(
            {"name": f"{NAME}.wav", "mimeType": "audio/wav", "buffer": b"not a sound"}
        )
        hear.click()
        expect(verdict).to_contain_text(NAME, timeout=90_000)

        drop = """([content]) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([Uint8Array.from(content)], "pluck.wav"));
            document.forms[0].dispatchEvent(new DragEvent("drop", {dataTransfer}));
        }"""
        page.evaluate(drop, [list(sound)])
        page.get_by_label("Length (m)").fill("0.65")
        page.get_by_label("Tension (N)").fill("70")
        hear.click()
        expect(page.locator("#outcome")).to_contain_text("10 partials", timeout=90_000)
        assert float(page.locator("#density td").nth(1).inner_text()) == pytest.approx(
            DENSITY, 1e-3
        )
        assert page.locator("#picture").evaluate("image => image.naturalWidth") > 1000
        assert page.evaluate("document.documentElement.scrollWidth") <= 375

        page.get_by_label("Or paste").fill(PASTED.rpartition("\n")[0])
        hear.click()
        expect(page.locator("#partials tbody tr")).to_have_count(9, timeout=90_000)
        browser.close()
    assert errors == []
