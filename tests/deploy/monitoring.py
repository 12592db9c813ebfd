"""Prometheus and Alertmanager on loopback, as shipped but for their addresses and waits."""

import json
import shutil
import subprocess
import threading
import urllib.parse
import urllib.request
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import yaml

from tests.kafka.services import wait_until
from tests.support import ROOT, free_port, missing_tool

DEPLOY = ROOT / "deploy"


def load(name):
    return yaml.safe_load((DEPLOY / name).read_text(encoding="utf-8"))


def rules():
    files = sorted((DEPLOY / "prometheus" / "rules").glob("*.yml"))
    return [rule for file in files for group in load(file)["groups"] for rule in group["rules"]]


def dashboards():
    files = sorted((DEPLOY / "grafana" / "dashboards").glob("*.json"))
    return [json.loads(file.read_bytes()) for file in files]


def program(*names):
    return next(filter(None, map(shutil.which, names)), None) or missing_tool(
        f"needs {names[0]}: apt install prometheus prometheus-alertmanager"
    )


def check(name, *arguments, **options):
    """Run one of their tools, which must find nothing wrong."""
    done = subprocess.run([program(name), *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def fetch(address, path, body=None, **query):
    request = urllib.request.Request(
        f"http://{address}{path}?{urllib.parse.urlencode(query)}",
        json.dumps(body).encode() if body else None,
        {"Content-Type": "application/json"},
    )
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(request, timeout=20) as answer:
        return answer.read()


@contextmanager
def webhook():
    """Yields its URL, and the list to which it adds each notification."""
    notifications = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            notifications.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(200)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/", notifications
        finally:
            server.shutdown()


def alertmanager(folder, webhook_url, repeat_interval=None):
    config = load("alertmanager/alertmanager.yml")
    for receiver in config["receivers"]:
        if receiver["name"] != "nobody":
            receiver["webhook_configs"] = [{"url": webhook_url}]
    routes = [config["route"]]
    for route in routes:
        # Between two evaluations: one that escalates an alert must have arrived whole.
        route.update(group_wait="1500ms", group_interval="1s")
        route.update({"repeat_interval": repeat_interval} if repeat_interval else {})
        routes += route.get("routes", [])
    command = [program("prometheus-alertmanager", "alertmanager"), "--cluster.listen-address="]
    return _server([*command, "--storage.path=data"], config, folder / "alertmanager")


def prometheus(folder, alertmanager_address, ports_by_job):
    config = load("prometheus/prometheus.yml")
    config["global"].update(scrape_interval="1s", evaluation_interval="1s")
    config["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in config["rule_files"]]
    config["alerting"]["alertmanagers"][0]["static_configs"] = [{"targets": [alertmanager_address]}]
    for job in config["scrape_configs"]:
        job["static_configs"] = [{"targets": [f"127.0.0.1:{ports_by_job[job['job_name']]}"]}]
    command = [program("prometheus"), "--storage.tsdb.path=data"]
    return _server(command, config, folder / "prometheus")


@contextmanager
def _server(command, config, folder):
    """Yields its address."""
    folder.mkdir()
    (folder / "config.yml").write_text(yaml.safe_dump(config))
    address = f"127.0.0.1:{free_port()}"
    command += ["--config.file=config.yml", f"--web.listen-address={address}"]

    def ready():
        assert process.poll() is None, f"{command[0]} has stopped"
        try:
            return fetch(address, "/-/ready")
        except OSError:
            return None

    with subprocess.Popen(command, cwd=folder) as process:
        try:
            wait_until(ready, what=command[0])
            yield address
        finally:
            process.kill()
