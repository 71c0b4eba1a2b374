"""A workbench that is started by its command, on a free port of the loopback address."""

import http.client
import json
import subprocess
import sys
import time
from urllib.parse import parse_qs, urlencode, urlsplit


class Served:
    def __init__(self, folder, *words):
        command = [sys.executable, "-m", "meetpass", "workbench", *words, "--port", "0", "--no-browser"]
        self.folder, self.process = folder, subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True)
        self.address = self.process.stdout.readline().strip()
        parts = urlsplit(self.address)
        self.port, self.token = parts.port, parse_qs(parts.query)["token"][0]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait(30)
        self.process.stdout.close()

    def request(self, path, body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        connection.request(
            "GET" if body is None else "POST", path, body, {k.replace("_", "-"): v for k, v in headers.items()}
        )
        response = connection.getresponse()
        content = response.read()
        connection.close()
        return response.status, content, response.headers

    def ask(self, request, file=None, /, **values):
        query = urlencode({"file": file} if file else {})
        return json.loads(self.request(f"/{self.token}/ask/{request}?{query}", json.dumps(values))[1])

    def until(self, file, is_reached, **values):
        """The progress, once it is as wanted."""
        deadline = time.monotonic() + 240
        while not is_reached(progress := self.ask("progress", file, **values)):
            assert time.monotonic() < deadline, progress
            time.sleep(0.1)
        return progress
