"""A headless Calc with a throwaway profile, so that no real installation is touched."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

from support.needs import need
from xlannuity import SetupError
from xlannuity.hosts.calc.office import office_file

SYSTEM_PYTHON = "/usr/bin/python3"


def office_environment(home):
    try:
        office_file("sdk/bin/unoidl-write")
    except SetupError:
        need(False, "LibreOffice with its SDK")
    need(subprocess.run([SYSTEM_PYTHON, "-c", "import uno"]).returncode == 0, "python3-uno")
    return os.environ | {
        "HOME": str(home),
        "XDG_CONFIG_HOME": str(home / ".config"),
        # As in a shell where the package's virtual environment is active.
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "LC_ALL": "C.UTF-8",
        # Where root's installation for all users goes.
        "UNO_SHARED_PACKAGES_CACHE": (home / "shared").as_uri(),
    }


def xlannuity(environment, *arguments, as_interpreter=sys.executable):
    start = (
        f"import sys, xlannuity.cli; sys.executable = {str(as_interpreter)!r}; xlannuity.cli.main()"
    )
    done = subprocess.run(
        [sys.executable, "-c", start, *arguments],
        env=environment,
        cwd=environment["HOME"],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


class Calc:
    """Calls the methods of the same names in calc_driver.py."""

    def __init__(self, driver):
        self.driver = driver

    def __getattr__(self, command):
        def send(*arguments):
            print(
                json.dumps([command, *arguments], default=str), file=self.driver.stdin, flush=True
            )
            return json.loads(self.driver.stdout.readline())

        return send

    def value(self, address):
        return self.read(address)[0][0]


@contextmanager
def running_calc(environment):
    with subprocess.Popen(
        [SYSTEM_PYTHON, "-I", Path(__file__).with_name("calc_driver.py")],
        env=environment,
        cwd=environment["HOME"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as driver:
        try:
            yield Calc(driver)
        finally:
            driver.stdin.close()
            with suppress(subprocess.TimeoutExpired):
                driver.wait(90)
            with suppress(ProcessLookupError):
                os.killpg(driver.pid, signal.SIGKILL)
