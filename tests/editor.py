"""`atco serve`, started as a user would start it."""

import http.client
import json
import os
import subprocess
import sys
import time
from urllib.parse import urlsplit


class Server:
    def __init__(self, state, *arguments):
        self.command = [sys.executable, "-m", "atco", "serve", *map(str, arguments), "--no-browser"]
        self.environment = os.environ | {"ATCO_STATE_DIR": str(state)}
        self.start()

    def start(self):
        self.process = subprocess.Popen(
            self.command, env=self.environment, stdout=subprocess.PIPE, text=True
        )
        self.address = self.process.stdout.readline().strip()
        parts = urlsplit(self.address)
        self.host, self.token = parts.netloc, parts.query

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()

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
            time.sleep(0.1)

    def do(self, action, body, name=""):
        return self.ask(f"/do/{action}?version={self.view()['version']}&name={name}", body)
