"""Railwatch's long-running commands as child processes of a test."""

import json
import os
import signal
import subprocess
import time
import urllib.error
import urllib.request

from tests.kafka.forking import Forked
from tests.support import COMMAND, ROOT, free_port

STARTUP_S = 90


def wait_until(check, timeout_s=STARTUP_S, what=""):
    """The first true result of `check`."""
    deadline = time.monotonic() + timeout_s
    while not (result := check()):
        assert time.monotonic() < deadline, f"waited {timeout_s} s for {what or check}"
        time.sleep(0.1)
    return result


def environment_for(kafka):
    """The variables that point a command at these `KafkaOptions`."""
    given = {name: getattr(kafka, name) for name in kafka.model_fields_set}
    tables = kafka.model_dump(mode="json", exclude_unset=True)
    return {
        f"RAILWATCH_KAFKA__{name.upper()}": json.dumps(tables[name])
        if isinstance(value, list | dict)
        else getattr(value, "get_secret_value", value.__str__)()
        for name, value in given.items()
    }


class Service:
    """`port` is where it answers HTTP: the worker's own for `worker`, else the dashboard's."""

    def __init__(self, process, log_path, port, worker_port):
        self.process, self.port, self.worker_port = process, port, worker_port
        self._log_path = log_path

    @property
    def log(self):
        return self._log_path.read_text(errors="replace")

    def get(self, path, port=None, timeout_s=10):
        """The status and text of a page; status 0 when nothing listens."""
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with opener.open(
                f"http://127.0.0.1:{port or self.port}{path}", timeout=timeout_s
            ) as answer:
                return answer.status, answer.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()
        except OSError:
            return 0, ""

    def wait_ready(self):
        def ready():
            assert self.process.poll() is None, self.log
            return self.get("/readyz")[0] == 200

        wait_until(ready, what="/readyz")
        return self

    def signal(self, number):
        self.process.send_signal(number)

    def stop(self):
        """As an operator would. Returns the exit status."""
        self.process.terminate()
        return self.process.wait(40)

    def kill(self):
        """With its children."""
        if self.process.poll() is None:
            try:
                os.killpg(self.process.pid, signal.SIGKILL)
            except ProcessLookupError:  # it has no group of its own yet
                self.signal(signal.SIGKILL)
        self.process.wait()


class Services:
    """One that `forks` starts them sooner, but they are then not fit for measuring."""

    def __init__(self, kafka, folder, *, forks=False):
        self._forks = forks
        self._kafka = kafka
        self._folder = folder
        self.started = []

    def start(
        self, name, *arguments, config=None, env=None, tampering=None, release=None, launcher=None
    ):
        """`config` is TOML text. Ports are free ones, and sessions and checkpoints are short.

        `release` is a folder with another version's source.
        """
        number = len(self.started)
        if config is not None:
            path = self._folder / f"service-{number}.toml"
            path.write_text(config)
            arguments += ("--config", path)
        serve_port, worker_port = free_port(), free_port()
        defaults = {
            "RAILWATCH_SERVE__PORT": str(serve_port),
            "RAILWATCH_WORKER__PORT": str(worker_port),
            "RAILWATCH_WORKER__SESSION_TIMEOUT_S": "4",
            "RAILWATCH_WORKER__CHECKPOINT_INTERVAL_S": "0.2",
        }
        arguments = [name, *map(str, arguments)]
        log_path = self._folder / f"service-{number}-{name}.log"
        env = dict(os.environ) | environment_for(self._kafka) | defaults | (env or {})
        if release or launcher or name == "run" or not self._forks:
            root = release or ROOT
            with log_path.open("ab") as log:
                process = subprocess.Popen(
                    [*(launcher or COMMAND), *arguments],
                    env=env | {"PYTHONPATH": str(root)},
                    cwd=root,
                    stdout=log,
                    stderr=log,
                    start_new_session=True,
                )
        else:
            process = Forked(arguments, env, log_path, tampering)
        port = worker_port if name == "worker" else serve_port
        service = Service(process, log_path, port, worker_port)
        self.started.append(service)
        return service

    def kill_all(self):
        for service in self.started:
            service.kill()
