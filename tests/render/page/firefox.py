"""A headless Firefox, driven through its Marionette protocol.

Mozilla's own client brings 15 packages. One is psutil, with which `-n auto` counts only physical cores.
"""

import contextlib
import json
import socket
import subprocess
import time

PATIENCE = 60
# With port 0, Firefox takes a free one and writes it into the profile. The others save processes.
SETTINGS = {"marionette.port": 0, "dom.ipc.processPrelaunch.enabled": False, "fission.autostart": False}


def eventually(probe):
    deadline = time.monotonic() + PATIENCE
    while not (found := probe()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


class Firefox:
    def __init__(self, stream):
        self._stream = stream
        self._read()  # its greeting
        self.do("NewSession")
        self.do("SetTimeouts", implicit=PATIENCE * 1000)

    def _read(self):
        length = b"".join(iter(lambda: self._stream.read(1) or b":", b":"))
        return json.loads(self._stream.read(int(length)))

    def do(self, command, **parameters):
        message = json.dumps([0, 0, f"WebDriver:{command}", parameters]).encode()
        self._stream.write(b"%d:%s" % (len(message), message))
        self._stream.flush()
        _, _, error, result = self._read()
        assert not error, error
        return result.get("value")

    def evaluate(self, expression):
        return self.do("ExecuteScript", script=f"return {expression}", args=[])

    def on(self, selector, command, **parameters):
        [element] = self.do("FindElement", using="css selector", value=selector).values()
        return self.do(command, id=element, **parameters)


@contextlib.contextmanager
def started(program, profile):
    lines = (f'user_pref("{name}", {json.dumps(value)});\n' for name, value in SETTINGS.items())
    (profile / "user.js").write_text("".join(lines))
    command = [program, "--headless", "--marionette", "--no-remote", "--profile", str(profile), "about:blank"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            file = profile / "MarionetteActivePort"
            port = int(eventually(lambda: file.exists() and file.read_text()))
            with (
                socket.create_connection(("127.0.0.1", port), 2 * PATIENCE) as own,
                own.makefile("rwb") as stream,
            ):
                yield Firefox(stream)
        finally:
            process.terminate()
