"""Running `gridroad app` and looking at it in headless Chromium, with the internet shut out."""

import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from urllib.parse import urlsplit

import pytest

# The command, in a process that refuses and reports any attempt to reach another machine.
OFFLINE_COMMAND = """
import socket

def local_only(call, host_of):
    def checked(*arguments, **options):
        if (host := host_of(*arguments)) not in ("127.0.0.1", "localhost"):
            print("Tried to reach", host, flush=True)
            raise OSError("offline")
        return call(*arguments, **options)
    return checked

socket.getaddrinfo = local_only(socket.getaddrinfo, lambda host, *_: host)
socket.socket.connect = local_only(socket.socket.connect, lambda _, address: address[0])
from gridroad.runs.cli import main
main()
"""
PROJECTOR, PHONE = {"width": 1366, "height": 768}, {"width": 390, "height": 844}
# Whatever sticks out of the window, or out of a box that hides it and cannot be scrolled.
MISFITS = """() => [...document.querySelectorAll(".text, .v-btn, .v-input, img, .facts, .table")]
    .filter(each => {
        const box = each.getBoundingClientRect(), room = document.documentElement.clientWidth;
        const spills = each.matches(".text, .facts") && each.scrollWidth > each.clientWidth + 1;
        return box.width && (box.left < -1 || box.right > room + 1 || spills);
    })
    .map(each => each.innerText || each.alt)"""
QUIET_CHROMIUM = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


@dataclass
class Server:
    process: subprocess.Popen
    address: str

    def stop(self):
        """Press Ctrl-C, and return all that was printed since the address."""
        self.process.send_signal(signal.SIGINT)
        self.process.wait(timeout=30)
        # A busy machine may take so long to close the server that the command cuts it short.
        return re.sub(r"Interrupted\. .*\n", "", self.process.stdout.read())


@contextmanager
def running_app(*arguments, python=sys.executable, **process_options):
    pytest.importorskip("solara", reason="the app extra is not installed")
    command = [python, "-c", OFFLINE_COMMAND, "app", *arguments, "--port", "0", "--no-browser"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, **pipes, **process_options) as process:
        try:
            printed = ""
            while not (address := re.search(r"http://[\d.]+:\d+", printed)):
                line = process.stdout.readline()
                assert line, f"the app ended before it served:\n{printed}"
                printed += line
            assert "Warning" not in printed
            yield Server(process, address[0])
        finally:
            process.kill()


@contextmanager
def chromium():
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("there is no chromium on PATH to test the dashboard in")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=QUIET_CHROMIUM)


class Tab:
    """The dashboard in a browser of its own. `problems` are console errors and outside requests."""

    def __init__(self, browser, address, size=PROJECTOR):
        self.problems = []
        context = browser.new_context(viewport=size)
        context.route(lambda url: urlsplit(url).hostname != "127.0.0.1", self._block)
        self.page = context.new_page()
        self.page.set_default_timeout(90_000)
        self.page.on("pageerror", lambda error: self.problems.append(str(error)))
        self.page.on("console", self._hear)
        self.page.goto(address)
        self.page.locator(".run, .card").first.wait_for()

    @property
    def epoch(self):
        return int(self.text(".epoch").split()[1])

    def text(self, selector):
        return self.page.locator(selector).first.inner_text()

    def press(self, button):
        self.page.get_by_role("button", name=button, exact=True).click()

    def step(self, count=1):
        for _ in range(count):
            epoch = self.epoch
            self.press("Step")
            self.wait_for_epoch(epoch + 1)

    def choose(self, label, option):
        self.page.locator(".v-select", has_text=label).first.click()
        self.page.get_by_role("option", name=option, exact=True).click()

        self.page.keyboard.press("Escape")

    def open(self, scenario):
        self.press(f"Open {scenario}")
        self.wait_for_epoch(0)

    def show(self, view):
        self.press(view)
        self.page.locator(".tab.chosen", has_text=view).wait_for()

    def enter(self, field, amount):
        field.fill(str(amount))
        field.press("Enter")

    def fact(self, name):
        return self.page.locator(".facts > div", has_text=name).first.inner_text().split("\n")[1]

    def misfits(self):
        return self.page.evaluate(MISFITS)

    def wait_for_epoch(self, epoch):
        self.page.locator(".epoch", has_text=re.compile(f"^Epoch {epoch}$")).wait_for()

    def wait_for(self, text):
        self.page.get_by_text(text, exact=True).first.wait_for()

    def _block(self, route):
        self.problems.append(f"asked for {route.request.url}")
        route.abort()

    def _hear(self, message):
        if message.type == "error":
            self.problems.append(f"{message.text} at {message.location['url']}")
