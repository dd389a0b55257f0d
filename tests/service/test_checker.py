"""A slow check is given up, with its process, and holds up nothing else."""

import asyncio
import os
import signal
from concurrent.futures import ThreadPoolExecutor

import httpx
import psutil
import pytest

from study.service import checker
from study.service import studies as studies_module
from study.service.api import create_app
from study.service.studies import Studies
from study.sweep.cluster.resources import Resources
from tests.processes import family, is_gone, wait_for

QUICK = {"spec": '[grid]\ndensity = "rho3"'}
# A thousand million sines, on different numbers in each of 4,000,000 cells.
TERM = "sin(" * 50 + "scale*noise" + ")" * 50
SLOW = {
    "spec": f"""{QUICK["spec"]}
scale = {{ start = 0.5, stop = 0.9, count = 2000 }}
noise = {{ start = 0.1, stop = 0.9, count = 2000 }}
tail_length = "{" + ".join([TERM] * 10)}"
"""
}
GIVEN_UP = "took longer than this service's limit"


def checks():
    """The processes of checks are the fork server's children."""
    servers = [each for each in psutil.Process().children() if not is_gone(each)]
    servers = [each for each in servers if "forkserver" in " ".join(each.cmdline())]
    return [each for server in servers for each in server.children() if not is_gone(each)]


def test_a_slow_spec_is_given_up_and_leaves_nothing(api, tmp_path, monkeypatch):
    monkeypatch.setattr(checker, "CHECK_SECONDS", 0.3)
    checked = asyncio.run(api.post("/check", json=SLOW)).json()
    assert not checked["valid"]
    assert GIVEN_UP in checked["error"]
    refused = asyncio.run(api.post("/studies", json=SLOW))
    assert refused.status_code == 422
    assert GIVEN_UP in refused.json()["detail"]
    assert (checks(), list(tmp_path.iterdir())) == ([], [])


def test_other_requests_go_on_and_a_check_ends_with_its_request(api, monkeypatch):
    monkeypatch.setattr(checker, "CHECK_SECONDS", 600)

    async def meanwhile():
        slow = asyncio.create_task(api.post("/check", json=SLOW))
        await asyncio.to_thread(wait_for, checks, "the slow check")
        assert (await api.post("/check", json=QUICK)).json()["valid"]
        assert (await api.post("/studies", json=QUICK)).json()["state"] == "queued"
        assert not slow.done()
        slow.cancel()

    asyncio.run(meanwhile())
    wait_for(lambda: not checks(), "the check to end", 30)


def test_waiting_for_other_checks_counts_against_the_deadline(tmp_path, monkeypatch):
    monkeypatch.setattr(checker, "CHECK_SECONDS", 1)
    monkeypatch.setattr(checker.Checker, "most_at_once", 1)
    app = create_app(Studies(tmp_path, Resources()), "token")
    api = httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://127.0.0.1/api")
    api.headers["Authorization"] = "Bearer token"

    async def crowd():
        return await asyncio.gather(*(api.post("/studies", json=SLOW) for _ in range(4)))

    answers = sorted(asyncio.run(crowd()), key=lambda answer: answer.status_code)
    assert {answer.status_code for answer in answers} == {422, 429}
    assert "busy with other checks" in answers[-1].json()["detail"]


def test_a_check_whose_process_dies_says_so(api, monkeypatch):
    monkeypatch.setattr(checker, "CHECK_SECONDS", 600)

    async def killed():
        slow = asyncio.create_task(api.post("/check", json=SLOW))
        (process,) = await asyncio.to_thread(wait_for, checks, "the slow check")
        process.kill()
        return await slow

    assert "its process died" in asyncio.run(killed()).json()["error"]


def test_a_restart_gives_up_a_slow_study_and_takes_the_next(api, tmp_path, monkeypatch):
    first, second = (asyncio.run(api.post("/studies", json=QUICK)).json()["id"] for _ in range(2))
    (tmp_path / ".trace-study.incoming-0/status").mkdir(parents=True)
    restarted, run = Studies(tmp_path, Resources()), checker.Checker.run
    texts, started = iter([(SLOW, 0.3), (QUICK, 600)]), []

    def first_slow(self, work, text, stop):
        body, seconds = next(texts)
        monkeypatch.setattr(checker, "CHECK_SECONDS", seconds)
        return run(self, work, body["spec"], stop=stop)

    monkeypatch.setattr(checker.Checker, "run", first_slow)
    monkeypatch.setattr(studies_module, "execute", lambda job, _: started.append(job.location))
    restarted.start()
    wait_for(lambda: started, "the second study")
    restarted.close()
    assert started == [restarted.location(second)]
    assert restarted.describe(first).state == "stopped"
    assert GIVEN_UP in restarted.describe(first).message
    assert {path.stem for path in tmp_path.iterdir()} == {first, second}


@pytest.mark.slow
def test_a_real_server_under_a_crowd_and_stopped_during_a_check(start_server, tmp_path):
    def ask(path, **options):
        return server.api.post(path, json=SLOW, **options)

    with start_server(tmp_path / "root") as server, ThreadPoolExecutor(60) as clients:
        idle = len(family(server.process))

        def busy():
            return len(family(server.process)) - idle

        crowd = [clients.submit(ask, path) for path in ["/check", "/studies"] * 30]
        wait_for(busy, "the checks")
        assert server.api.get("/studies").json() == []
        assert not any(each.done() for each in crowd)
        assert {each.result().status_code for each in crowd} <= {200, 422, 429}
        # Sixteen at a time and one after the other, they would take 32 s.
        assert max(each.result().elapsed.total_seconds() for each in crowd) < 16
        assert not busy()

        with pytest.raises(httpx.ReadTimeout):
            ask("/check", timeout=1)
        wait_for(lambda: not busy(), "the abandoned check to end", checker.CHECK_SECONDS - 2)

        last = clients.submit(ask, "/check")
        wait_for(busy, "the check")
        children = family(server.process)
        os.killpg(server.process.pid, signal.SIGINT)
        assert "stopped" in last.result().json()["error"]
        assert server.process.wait(60) == 0
        wait_for(lambda: all(map(is_gone, children)), "its processes to end")
    assert "Traceback" not in (tmp_path / "root.log").read_text()
