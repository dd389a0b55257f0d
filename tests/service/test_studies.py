"""The queue, in an application whose thread is never started, so that studies only wait."""

import asyncio

from study import limits


def test_a_full_queue_refuses_new_and_resumed_studies(api, monkeypatch):
    monkeypatch.setattr(limits, "SERVICE_QUEUE", 2)

    def post(path):
        return asyncio.run(api.post(path, json={"spec": '[grid]\ndensity = "rho3"'}))

    first, second, third = (post("/studies") for _ in range(3))
    assert [each.status_code for each in (first, second, third)] == [201, 201, 429]
    assert "limit of 2 studies" in third.json()["detail"]
    path = f"/studies/{first.json()['id']}"
    assert post(f"{path}/cancel").json()["state"] == "cancelled"
    assert post("/studies").status_code == 201
    assert post(f"{path}/resume").status_code == 429
    listed = asyncio.run(api.get("/studies")).json()
    assert [study["state"] for study in listed] == ["queued", "queued", "cancelled"]
