"""Seconds from a click on Step to the redrawn page. Takes the arguments of `gridroad app`."""

import statistics
import sys
import time

import psutil

from tests.runs.app.browser import Tab, chromium, running_app

STEPS = 10
# The verdict and the plots arrive in separate messages, so wait for the last plot to be painted.
STEP_AND_WAIT = """async () => {
    const last = () => [...document.querySelectorAll("img.plot")].pop();
    const before = last().src;
    [...document.querySelectorAll("button")].find(each => each.innerText == "Step").click();
    while (last().src == before) await new Promise(done => setTimeout(done, 5));
    await last().decode();
    await new Promise(requestAnimationFrame);
}"""


def main(arguments):
    with running_app(*arguments) as server, chromium() as browser:
        tab, process = Tab(browser, server.address), psutil.Process(server.process.pid)
        tab.step(2)
        clock, cpu = [], []
        for _ in range(STEPS):
            time.sleep(0.5)
            started, used = time.perf_counter(), sum(process.cpu_times()[:2])
            tab.page.evaluate(STEP_AND_WAIT)
            clock.append(time.perf_counter() - started)
            cpu.append(sum(process.cpu_times()[:2]) - used)
    print(f"A step: median {statistics.median(clock):.2f} s, slowest {max(clock):.2f} s")
    print(f"The server's CPU time: median {statistics.median(cpu):.2f} s")


if __name__ == "__main__":
    main(sys.argv[1:])
