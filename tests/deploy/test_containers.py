"""The Compose and Kubernetes files: validated offline, and their commands run locally."""

import json
import os
import re
import shlex
import socket
import ssl
import subprocess
from contextlib import ExitStack, suppress

import httpx
import pytest
import yaml

from tests.processes import (
    BIN,
    ROOT,
    environment,
    free_port,
    is_listening,
    listening_hosts,
    require,
    running,
    wait_for,
)
from tests.stores import counts

DEPLOY = ROOT / "deploy"
COMPOSE = yaml.safe_load((DEPLOY / "compose.yaml").read_text())
MANIFESTS = sorted((DEPLOY / "kubernetes").glob("*.yaml"))
OBJECTS = [each for path in MANIFESTS for each in yaml.safe_load_all(path.read_text())]
PODS = {
    template["metadata"]["labels"]["role"]: template["spec"]
    for each in OBJECTS
    if (template := each["spec"].get("template"))
}
VOLUME_POD = PODS.pop("volume")
COMMANDS = {name: shlex.split(service["command"]) for name, service in COMPOSE["services"].items()}
SPEC = '[grid]\ndensity = "rho3"\nn_eigenvalues = [3, 4]'


def greeting(port, secrets, with_certificate):
    """Return the first bytes that a scheduler sends over TLS, which begin Dask's handshake."""
    context = ssl.create_default_context(cafile=secrets / "ca.pem")
    context.check_hostname = False
    if with_certificate:
        context.load_cert_chain(secrets / "cert.pem", secrets / "key.pem")
    with (
        socket.create_connection(("127.0.0.1", port), 30) as plain,
        suppress(ssl.SSLError, ConnectionError),
        context.wrap_socket(plain) as secured,
    ):
        return secured.recv(8)
    return b""


def test_compose_is_valid_and_publishes_only_the_service_on_loopback():
    schema = ["--builtin-schema", "vendor.compose-spec"]
    subprocess.run([BIN / "check-jsonschema", *schema, DEPLOY / "compose.yaml"], check=True)
    for name, service in COMPOSE["services"].items():
        assert set(service.get("depends_on", [])) <= set(COMPOSE["services"])
        assert (
            set(re.findall(r"/run/secrets/(\S+)", service["command"]))
            <= set(service["secrets"])
            <= set(COMPOSE["secrets"])
        )
        assert service.get("ports") == (["127.0.0.1:8765:8765"] if name == "service" else None)


def test_one_service_builds_the_image_and_the_others_wait_for_it():
    services = dict(COMPOSE["services"])
    builder = services.pop("scheduler")
    assert (DEPLOY / builder["build"]["context"] / builder["build"]["dockerfile"]).is_file()
    for service in services.values():
        assert "build" not in service
        assert (service["image"], service["pull_policy"]) == (builder["image"], "never")
        assert "scheduler" in service["depends_on"]


def test_manifests_are_valid_and_run_the_same_commands_as_compose():
    subprocess.run([BIN / "kubernetes-validate", "--strict", *MANIFESTS], check=True)
    assert all(pod["securityContext"]["runAsNonRoot"] for pod in PODS.values())
    services = [each for each in OBJECTS if each["kind"] == "Service"]
    assert {each["spec"].get("type", "ClusterIP") for each in services} == {"ClusterIP"}
    assert "trace-study-scheduler" in {each["metadata"]["name"] for each in services}
    commands = {
        container["name"]: [
            word.replace("trace-study-scheduler", "scheduler") for word in container["command"]
        ]
        for pod in PODS.values()
        for container in pod["containers"]
    }
    assert commands == COMMANDS


def test_a_failed_job_keeps_its_pods_and_their_logs():
    jobs = [each["spec"] for each in OBJECTS if each["kind"] == "Job"]
    assert {job["template"]["spec"]["restartPolicy"] for job in jobs} == {"Never"}
    assert all(job["backoffLimit"] > 0 for job in jobs)


@pytest.mark.parametrize("mode", [0o700, 0o755, 0o777], ids=oct)
def test_the_pods_can_write_to_a_volume_that_ignores_their_group(tmp_path, mode):
    require("setpriv")
    if os.geteuid() != 0:
        pytest.skip("only root can play both users")
    tmp_path.chmod(mode)
    (container,) = VOLUME_POD["containers"]
    (user,) = {pod["securityContext"]["runAsUser"] for pod in PODS.values()}
    assert VOLUME_POD["securityContext"]["runAsUser"] == 0
    assert VOLUME_POD["volumes"][0] in PODS["worker"]["volumes"]

    def can_write():
        identity = {"user": user, "group": user, "extra_groups": []}
        return subprocess.run(["touch", "store"], cwd=tmp_path, **identity).returncode == 0

    open_to_all = mode == 0o777
    assert can_write() == open_to_all
    granted = "".join(f",+{name}" for name in container["securityContext"]["capabilities"]["add"])
    launcher = ["setpriv", "--inh-caps=-all", f"--bounding-set=-all{granted.lower()}"]
    mount = container["volumeMounts"][0]["mountPath"]
    words = [tmp_path if word == mount else word for word in container["command"]]
    subprocess.run([*launcher, *words], cwd=container["workingDir"], check=True)
    assert can_write()
    assert tmp_path.stat().st_uid == (0 if open_to_all else user)


def test_the_image_is_not_root_and_copies_what_exists():
    lines = [
        line.split(maxsplit=1) for line in (DEPLOY / "Dockerfile").read_text().splitlines() if line
    ]
    assert [rest for word, rest in lines if word == "USER"] == ["1000"]
    sources = [name for word, rest in lines if word == "COPY" for name in rest.split()[:-1]]
    assert all(
        (ROOT / name).exists() and f"!{name}\n" in (ROOT / ".dockerignore").read_text()
        for name in sources
    )
    subprocess.run(json.loads(lines[-1][1]), env=environment(), check=True, capture_output=True)


@pytest.mark.slow
def test_the_commands_work_together_and_need_the_certificate(secrets, tmp_path):
    scheduler, service = free_port(), free_port()
    places = {
        "/run/secrets": secrets,
        "/data": tmp_path,
        "/specs": tmp_path,
        "0.0.0.0": "127.0.0.1",
        "//scheduler": "//127.0.0.1",
        "8786": scheduler,
        "8765": service,
    }
    pattern = re.compile("|".join(map(re.escape, places)))
    local = {
        name: [pattern.sub(lambda m: str(places[m[0]]), word) for word in words]
        for name, words in COMMANDS.items()
    }
    local["worker"].append("--host=127.0.0.1")
    env = environment(**COMPOSE["x-study"]["environment"])
    (tmp_path / "sweep.toml").write_text(SPEC)
    with ExitStack() as stack:
        started = {
            name: stack.enter_context(running(words, tmp_path / f"{name}.log", env=env))
            for name, words in local.items()
        }
        assert started.pop("sweep").wait(180) == 0, (tmp_path / "sweep.log").read_text()
        assert counts(tmp_path / "sweep.zarr")["converged"] == 2

        wait_for(lambda: is_listening(service), "the service")
        token = (secrets / "token").read_text().strip()
        api = stack.enter_context(
            httpx.Client(
                base_url=f"http://127.0.0.1:{service}/api",
                headers={"Authorization": f"Bearer {token}"},
                trust_env=False,
                timeout=60,
            )
        )
        api.post("/studies", json={"spec": SPEC}).raise_for_status()
        wait_for(lambda: api.get("/studies").json()[0]["state"] == "finished", "the study")

        for name, process in started.items():
            assert listening_hosts(process) == {"127.0.0.1"}, name
        assert greeting(scheduler, secrets, with_certificate=True)
        assert not greeting(scheduler, secrets, with_certificate=False)
