"""A headless Chromium, driven over its debugging pipe."""

import json
import os
import select
import shutil
import subprocess
import sys

import pytest

FLAGS = (
    "--headless",
    "--remote-debugging-pipe",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)
# Chromium reads its orders from descriptor 3, and answers on 4.
LAUNCHER = (
    "import os, sys; os.dup2(0, 3); os.dup2(1, 4); os.dup2(2, 1);"
    " os.execv(sys.argv[1], sys.argv[1:])"
)
PATIENCE = 120  # s, so that a browser that hangs ends the test.


class Browser:
    def __init__(self, program, profile):
        unprotected = ["--no-sandbox"] if os.geteuid() == 0 else []  # It will not start as root.
        words = [program, *FLAGS, *unprotected, f"--user-data-dir={profile}", "about:blank"]
        self._process = subprocess.Popen(
            [sys.executable, "-c", LAUNCHER, *words],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
        )
        self._received, self._events, self._calls, self._session = b"", [], 0, {}
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Network", "Log", "Runtime"):
            self.call(f"{domain}.enable")

    def close(self):
        self._process.terminate()
        self._process.communicate(timeout=PATIENCE)

    def call(self, method, **params):
        self._calls += 1
        order = {"id": self._calls, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(order).encode() + b"\0")
        while (message := self._next()).get("id") != self._calls:
            pass
        assert "error" not in message, message
        return message["result"]

    def open(self, path, width=1200):
        """Load a file. Return the console's complaints, and the addresses that it asked for."""
        self.call(
            "Emulation.setDeviceMetricsOverride",
            width=width,
            height=800,
            deviceScaleFactor=1,
            mobile=False,
        )
        self._events.clear()
        address = path.resolve().as_uri()
        self.call("Page.navigate", url=address)
        while not self._seen("Page.loadEventFired"):
            self._next()
        self.value("new Promise(done => setTimeout(done, 50))")
        complaints = [each["entry"]["text"] for each in self._seen("Log.entryAdded")]
        complaints += map(str, self._seen("Runtime.consoleAPICalled"))
        complaints += map(str, self._seen("Runtime.exceptionThrown"))
        asked = [each["request"]["url"] for each in self._seen("Network.requestWillBeSent")]
        assert address in asked
        return complaints, [url for url in asked if url != address and not url.startswith("data:")]

    def value(self, expression):
        options = {"returnByValue": True, "awaitPromise": True}
        answer = self.call("Runtime.evaluate", expression=expression, **options)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def _seen(self, method):
        return [event["params"] for event in self._events if event["method"] == method]

    def _next(self):
        while b"\0" not in self._received:
            assert select.select([self._process.stdout], [], [], PATIENCE)[0], "Chromium hangs."
            chunk = os.read(self._process.stdout.fileno(), 1 << 20)
            assert chunk, "Chromium has ended."
            self._received += chunk
        text, self._received = self._received.split(b"\0", 1)
        message = json.loads(text)
        if "method" in message:
            self._events.append(message)
        return message


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None or os.name != "posix":
        reason = "Chromium is not on the PATH." if os.name == "posix" else "It needs POSIX pipes."
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    opened = Browser(program, tmp_path_factory.mktemp("chromium"))
    yield opened
    opened.close()
