"""The choices that a study offers, and its plot."""

import asyncio
import threading

import pytest
import xarray as xr

from study.analysis import figures
from study.analysis.statistics import summarize
from study.service import api as routes
from tests.service.test_api import SMALL, submit, wait_until

PAIRED = """
[grid]
density = ["rho1", "rho3"]
noise = [0, 1, 2, 3, 4, 5, 6, 7, 8]
basis = ["cosine"]
[paired.size]
n_eigenvalues = [5, 7]
n_coefficients = [3, 4]
"""
MEASURED = "[densities]\nmine = { eigenvalues = [9.9, 39.5, 88.8] }"
DAMPED = """
equation = "damped"
dampings = { weak = "1 + 0.5*cos(2*pi*x)", strong = "5" }
grid = { n_eigenvalues = [3, 4] }
"""


def queued(api, spec):
    study_id = asyncio.run(api.post("/studies", json={"spec": spec})).json()["id"]
    return lambda path, **query: asyncio.run(api.get(f"/studies/{study_id}/{path}", params=query))


def test_the_choices_are_the_stores_own(api):
    get = queued(api, PAIRED)
    choices = get("choices").json()
    axes = {each["name"]: (each["dimension"], each["suits_hue"]) for each in choices["axes"]}
    assert axes == {
        "noise": ("noise", False),
        **dict.fromkeys(("size", "n_eigenvalues", "n_coefficients"), ("size", True)),
        "density": ("density", True),
    }
    names = [each["name"] for each in choices["variables"]]
    assert (names[0], choices["axes"][0]["name"]) == ("error_l2", "noise")
    assert {"iterations", "min_density"} <= set(names)
    assert not {"status", "message", "coefficients"} & set(names)
    for query, reason in (
        ({"variable": "eror_l2", "x": "noise"}, "Did you mean error_l2?"),
        ({"variable": "error_l2", "x": "basis"}, "x cannot be 'basis'"),
        ({"variable": "error_l2", "x": "noise", "hue": "replicate"}, "hue cannot be"),
        ({"variable": "error_l2"}, "name a variable and x"),
        ({"variable": "error_l2", "x": "noise"}, "No case has a result yet."),
    ):
        refusal = get("plot.png", **query)
        assert (refusal.status_code, reason in refusal.json()["detail"]) == (422, True)


def test_one_measured_spectrum_has_no_axis_and_no_error(api):
    get = queued(api, MEASURED)
    choices = get("choices").json()
    assert choices["axes"] == []
    assert "error_l2" not in [each["name"] for each in choices["variables"]]
    assert "no axis" in get("plot.png", variable="iterations", x="noise").json()["detail"]


@pytest.mark.slow
def test_a_crowd_of_plots_holds_up_no_other_request(api, monkeypatch):
    begun, released = [], threading.Event()

    def endless(*arguments):
        begun.append(arguments)
        assert released.wait(60)
        return b""

    async def crowd():
        path = f"/studies/{(await api.post('/studies', json={'spec': SMALL})).json()['id']}"
        plot = f"{path}/plot.png?variable=error_l2&x=noise"
        plots = asyncio.gather(*(api.get(plot) for _ in range(45)))  # more than there are threads
        while len(begun) < 2 and not plots.done():
            await asyncio.sleep(0.01)
        assert (await api.get(path)).json()["state"] == "queued"
        assert len(begun) == 2
        released.set()
        assert {each.status_code for each in await plots} == {200}

    monkeypatch.setattr(routes, "plot_png", endless)
    asyncio.run(crowd())


@pytest.mark.slow
def test_the_plot_is_that_of_the_stores_summary(server):
    study_id = submit(server, SMALL + "\nn_eigenvalues = [3, 4]")
    wait_until(server, study_id, lambda study: study["state"] == "finished")
    query = {"variable": "error_max", "x": "n_eigenvalues", "hue": "noise"}
    answer = server.api.get(f"/studies/{study_id}/plot.png", params=query)
    summary = summarize(xr.open_zarr(server.root / f"{study_id}.zarr")).compute()
    assert answer.headers["content-type"] == "image/png"
    assert answer.content == figures.explored(summary, **query).png()


def test_complex_spectra_and_surfaces_have_views(api):
    assert queued(api, MEASURED)("choices").json()["views"] == []
    get = queued(api, DAMPED)
    choices = get("choices").json()
    views = [(each["name"], each["profile"]) for each in choices["views"]]
    assert views == [("spectrum", "weak"), ("spectrum", "strong")]
    assert [each["name"] for each in choices["variables"]][-2:] == [
        "share_converged",
        "share_exact",
    ]
    for query, reason in (
        ({"name": "maps", "profile": "weak"}, "It has: spectrum of weak, spectrum of strong."),
        ({"name": "spectrum"}, "give a view its name and profile"),
        ({"name": "spectrum", "profile": "weak"}, "No case has a result yet."),
    ):
        refusal = get("view.png", **query)
        assert (refusal.status_code, reason in refusal.json()["detail"]) == (422, True)
