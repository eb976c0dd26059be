"""No Docker engine is needed: each service's own command and environment run as a local process."""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest
import yaml

from tests.servers import PATIENCE_SECONDS, Process, eride_command, free_port, wait_until

ROOT = Path(__file__).parents[1]
SCRIPTS = Path(sys.executable).parent


def compose_services(**variables):
    def fill(match):
        name, colon, default = match.groups()
        value = variables.get(name)
        return default if value is None or (colon and not value) else value

    text = re.sub(
        r"\$\{(\w+)(:?)-([^}]*)\}",
        fill,
        json.dumps(yaml.safe_load((ROOT / "docker-compose.yml").read_text())),
    )
    return json.loads(text)["services"]


class Container(Process):
    """Volumes become folders, host names become loopback, and ports become free ones."""

    def __init__(self, name, service, folder, ports):
        self._ports = ports
        self._mounts = {mount.split(":")[1]: folder / mount.split(":")[0] for mount in service["volumes"]}
        for volume in self._mounts.values():
            volume.mkdir(exist_ok=True)
        command = [self._local(word) for word in service["command"]]
        if "build" in service:
            command = eride_command(*command)
        else:
            command += ["--bind", "127.0.0.1"]
        env = {key: self._local(value) for key, value in service.get("environment", {}).items()}
        super().__init__(command, folder / f"{name}.log", env)
        self._health = [self._local(word) for word in service.get("healthcheck", {}).get("test", [])[1:]]

    def healthy(self):
        assert self.popen.poll() is None, self.log
        path = {"PATH": f"{SCRIPTS}{os.pathsep}{os.environ['PATH']}"}
        return subprocess.run(self._health, env=self.env | path, capture_output=True).returncode == 0

    def _local(self, text):
        text = re.sub(r"(?<=//)(redis|api)\b|0\.0\.0\.0", "127.0.0.1", text)
        text = re.sub(
            r"\b(6379|800\d)\b", lambda port: str(self._ports.setdefault(port[0], free_port())), text
        )
        return re.sub(r"^/\w+", lambda root: str(self._mounts[root[0]]), text)


def test_the_dockerfile_passes_hadolint_and_drops_root():
    subprocess.run([SCRIPTS / "hadolint", ROOT / "Dockerfile"], check=True)
    assert re.findall(r"^USER (.*)", (ROOT / "Dockerfile").read_text(), re.MULTILINE)[-1] not in ("0", "root")


def test_only_loopback_is_published():
    published = [port for service in compose_services().values() for port in service.get("ports", [])]
    assert published == ["127.0.0.1:8000:8000"]


def test_variables_put_real_files_in_place_of_the_city():
    services = compose_services(INPUTS="./data", NETWORK="/inputs/a.osm.pbf", TRACE="/inputs/b.csv", FLEET="")
    for name in ("api", "dispatcher", "replay"):
        assert "./data:/inputs:ro" in services[name]["volumes"]
        assert services[name]["environment"]["ERIDE_NETWORK"] == "/inputs/a.osm.pbf"
    replay = services["replay"]["environment"]
    assert (replay["ERIDE_TRACE"], replay["ERIDE_FLEET"]) == ("/inputs/b.csv", "")


@pytest.mark.skipif(not shutil.which("redis-cli"), reason="Redis's health check needs redis-cli")
def test_the_services_dispatch_the_city_with_no_set_up(tmp_path):
    assert "eride city /inputs" in (ROOT / "Dockerfile").read_text()
    subprocess.run(eride_command("city", tmp_path / "city"), check=True)
    services, ports = compose_services(LIMIT="8", VEHICLES="40", CLOCK_SPEED="60"), {}
    containers = {name: Container(name, service, tmp_path, ports) for name, service in services.items()}
    with ExitStack() as stack:
        for name, service in services.items():
            for needed in service.get("depends_on", {}):
                wait_until(containers[needed].healthy, needed, PATIENCE_SECONDS)
            stack.enter_context(containers[name])
        replay = containers.pop("replay")
        assert replay.popen.wait(PATIENCE_SECONDS) == 0, replay.log
        for name, container in containers.items():
            wait_until(container.healthy, name)
        assert httpx.get(f"http://127.0.0.1:{ports['8000']}/stranded", trust_env=False).status_code == 401

    assert json.loads((tmp_path / "runs/replay/summary.json").read_text())["served"] > 0
    key = (tmp_path / "keys/operator").read_text().strip()
    assert not any(key in container.log for container in (replay, *containers.values()))
