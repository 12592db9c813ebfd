"""What can be checked of the deployment files without a container engine, Grafana or systemd."""

import re
import shutil
import subprocess
import sys
from collections import Counter
from itertools import product

import pytest
from typer.main import get_command

from pipeline.cli.main import build_app
from pipeline.settings.loading import load_settings
from tests.deploy.monitoring import DEPLOY, dashboards, load
from tests.support import ROOT

SERVICES = load("compose.yaml")["services"]
OURS = {name: service for name, service in SERVICES.items() if "build" in service}
DOCKERFILE = (DEPLOY / "Dockerfile").read_text()


@pytest.mark.parametrize("name", OURS)
def test_compose_gives_railwatch_arguments_and_settings_that_it_accepts(name, monkeypatch):
    command, *arguments = OURS[name]["command"]
    get_command(build_app()).commands[command].make_context(command, arguments)
    of_image = dict(re.findall(r"(RAILWATCH_\w+)=(\S+)", DOCKERFILE))
    for variable, value in (of_image | OURS[name].get("environment", {})).items():
        monkeypatch.setenv(variable, value)
    settings = load_settings()
    assert settings.serve.host == settings.worker.host == "0.0.0.0"


def test_the_services_are_where_the_configs_look_for_them():
    settings = load_settings()
    prometheus = load("prometheus/prometheus.yml")
    jobs = prometheus["scrape_configs"] + prometheus["alerting"]["alertmanagers"]
    targets = [target for job in jobs for target in job["static_configs"][0]["targets"]]
    source = load("grafana/provisioning/datasources/railwatch.yml")["datasources"][0]
    published = {
        f"{name}:{port.rpartition(':')[2]}"
        for name, service in SERVICES.items()
        for port in service.get("ports", ())
    }
    assert f"railwatch:{settings.serve.port}" in targets
    assert {*targets, source["url"].removeprefix("http://")} - published == {
        f"railwatch:{settings.worker.port}"
    }
    folder = load("grafana/provisioning/dashboards/railwatch.yml")["providers"][0]["options"]
    assert f"./grafana/dashboards:{folder['path']}:ro" in SERVICES["grafana"]["volumes"]


def test_nothing_is_published_beyond_loopback_or_runs_as_root():
    ports = [port for service in SERVICES.values() for port in service.get("ports", ())]
    assert {port.partition(":")[0] for port in ports} == {"127.0.0.1"}
    assert int(re.findall(r"^USER (\d+)", DOCKERFILE, re.MULTILINE)[-1]) > 0


def test_the_files_that_are_mounted_or_copied_exist():
    volumes = [volume for service in SERVICES.values() for volume in service.get("volumes", ())]
    mounted = [DEPLOY / volume.partition(":")[0] for volume in volumes if volume.startswith(".")]
    context = (DEPLOY / "Dockerfile.dockerignore").read_text().split()
    copied = [ROOT / line[1:] for line in context if line.startswith("!")]
    assert [path for path in mounted + copied if not path.exists()] == []


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")
def test_systemd_accepts_the_units(tmp_path):
    for unit in (DEPLOY / "systemd").iterdir():
        text = unit.read_text().replace("/opt/railwatch/bin/railwatch", sys.executable)
        (tmp_path / unit.name).write_text(text)
    units = [tmp_path / "railwatch.target", tmp_path / "railwatch@worker.service"]
    done = subprocess.run(["systemd-analyze", "verify", *units], capture_output=True, text=True)
    # An unknown key is only a warning.
    assert (done.returncode, "railwatch" in done.stderr) == (0, False), done.stderr


@pytest.mark.parametrize("dashboard", dashboards(), ids=lambda dashboard: dashboard["uid"])
def test_grafana_panels_fit_the_grid_without_overlapping(dashboard):
    places = [panel["gridPos"] for panel in dashboard["panels"]]
    cells = Counter(
        cell
        for p in places
        for cell in product(range(p["x"], p["x"] + p["w"]), range(p["y"], p["y"] + p["h"]))
    )
    assert max(cells.values()) == 1
    assert max(column for column, _ in cells) == 23
    assert len({panel["id"] for panel in dashboard["panels"]}) == len(places)
