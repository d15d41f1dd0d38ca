"""`atco serve`, started as a user would start it."""

import http.client
import json
import multiprocessing
import os
import subprocess
import sys
import time
from urllib.parse import urlsplit

# What a server imports. A process that has these already starts sooner.
PRELOADED = ["atco.cli", "atco.web.opening", "atco.web.server", "atco.roster.api", "tests.editor"]


def _serve(arguments, state, pipe):
    from atco.cli import main

    os.environ["ATCO_STATE_DIR"] = state
    sys.stdout = os.fdopen(pipe.fileno(), "w")
    main(arguments)


class Server:
    def __init__(self, state, *arguments):
        self.arguments = ["serve", *map(str, arguments), "--no-browser"]
        self.state = str(state)
        self.start()

    def start(self):
        command = [sys.executable, "-m", "atco", *self.arguments]
        environment = os.environ | {"ATCO_STATE_DIR": self.state}
        self.process = subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)
        self.output = self.process.stdout
        self._read_the_address()

    def _read_the_address(self):
        self.address = self.output.readline().strip()
        parts = urlsplit(self.address)
        self.host = parts.netloc
        self.token = parts.query

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.output.close()

    def ask(self, path, body=None, token=True, **headers):
        """The status and the answer."""
        connection = http.client.HTTPConnection(self.host)
        path += ("&" if "?" in path else "?") + self.token * token
        data = json.dumps(body).encode() if isinstance(body, dict) else body
        connection.request("GET" if body is None else "POST", path, data, headers)
        with connection.getresponse() as response:
            answer, status = response.read(), response.status
            is_json = response.getheader("content-type") == "application/json"
        connection.close()
        return status, json.loads(answer) if is_json else answer

    def view(self):
        return self.ask("/view")[1]

    def finish(self, early):
        """Wait for the search to end. If `early`, stop it once it has a legal plan."""
        while job := self.view()["job"]:
            if early and job["legal"]:
                self.ask("/stop", b"")
            time.sleep(0.05)

    def do(self, action, body, name=""):
        return self.ask(f"/do/{action}?version={self.view()['version']}&name={name}", body)


class ForkedServer(Server):
    """The same command in a process of its own, which is forked from one that has done the imports."""

    def start(self):
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(PRELOADED)
        reader, writer = context.Pipe(duplex=False)
        self.process = context.Process(target=_serve, args=(self.arguments, self.state, writer))
        self.process.start()
        writer.close()
        self.output = os.fdopen(os.dup(reader.fileno()))
        reader.close()
        self._read_the_address()

    def kill(self):
        self.process.kill()
        self.process.join()
        self.output.close()
