"""Installs Rigwatch as a user would, outside the checkout, and tries it there. Needs a package index."""

import json
import statistics
import subprocess
import sys
import sysconfig
import tempfile
import time
import venv
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import urljoin, urlsplit

import httpx

from benchmarks.common import print_table

CHECKOUT = Path(__file__).parents[1]
MAX_START_RATIO = 5
FIRST_TEST_S = 180
NEEDS_EXTRA = (
    ("demo", ["demo", "--duration", "1"]),
    ("ni", ["devices"]),
    ("ni", ["simulate", "nidaq", "--duration", "1"]),
    ("ni", ["check", "ni.toml"]),
)
NI_BENCH = """
monitors = {}
assets = {}
bench.name = "ni"
sources.ni = { type = "nidaq", channels = [{ name = "v", kind = "voltage", input = "Dev1/ai0" }] }
"""


class Environment:
    """A new virtual environment, with a folder to work in."""

    def __init__(self, folder):
        self.folder = folder
        venv.create(folder / "venv", with_pip=True)
        self.scripts = Path(sysconfig.get_path("scripts", "venv", {"base": folder / "venv"}))

    def run(self, program, *arguments, check=True):
        done = subprocess.run(
            [self.scripts / program, *arguments], cwd=self.folder, capture_output=True, encoding="utf-8"
        )
        if check and done.returncode:
            sys.exit(f"{program} {' '.join(map(str, arguments))} failed:\n{done.stdout}{done.stderr}")
        return " ".join((done.stdout + done.stderr).split())


class Links(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.found = []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.found += [value for name, value in attributes if name in ("href", "src") and value]


def install_lines_named(environment):
    (environment.folder / "ni.toml").write_text(NI_BENCH)
    for extra, command in NEEDS_EXTRA:
        said = environment.run("rigwatch", *command, check=False)
        if "pip install" not in said or f"[{extra}]" not in said or "Traceback" in said:
            sys.exit(f"rigwatch {' '.join(command)} does not name the install line:\n{said}")
    return len(NEEDS_EXTRA)


def fetch(client, url):
    """A report is refused until the demo has run the test that it is about."""
    deadline_s = time.monotonic() + FIRST_TEST_S
    while (
        answer := client.get(url)
    ).status_code == httpx.codes.BAD_REQUEST and time.monotonic() < deadline_s:
        time.sleep(1)
    return answer.raise_for_status()


def crawl(page):
    """Every page, script and style sheet that the first page leads to, by path."""
    found, waiting = {}, [f"{page}/", f"{page}/static/plotly.js"]  # Scripts load plotly on demand.
    with httpx.Client(timeout=60, follow_redirects=True) as client:
        while waiting:
            url = waiting.pop()
            if url.startswith(page) and (path := urlsplit(url).path) not in found:
                found[path] = answer = fetch(client, url)
                if "html" in answer.headers["content-type"]:
                    waiting += [urljoin(str(answer.url), link) for link in Links(answer.text).found]
    return found


def demo_files(environment):
    command = [environment.scripts / "rigwatch", "demo", "--port", "0", "--json"]
    with subprocess.Popen(command, cwd=environment.folder, stdout=subprocess.PIPE, text=True) as demo:
        try:
            found = crawl(json.loads(demo.stdout.readline())["page"])
        finally:
            demo.terminate()
            demo.communicate()
    for wanted in ("plotly", "style.css", "app.js"):
        if not any(wanted in path and answer.content for path, answer in found.items()):
            sys.exit(f"The demo served no {wanted}, only {sorted(found)}")
    return len(found)


def start_seconds(environment, rounds=9):
    """Median times of `--help` and its baseline, interleaved so that a busy machine slows both alike."""
    times = {("rigwatch", "--help"): [], ("python", "-c", "import typer"): []}
    for _ in range(rounds):
        for command, taken in times.items():
            started = time.perf_counter()
            environment.run(*command)
            taken.append(time.perf_counter() - started)
    return [statistics.median(taken) for taken in times.values()]


def try_install(environment, url):
    environment.run("pip", "install", f"rigwatch @ {url}")
    environment.run("rigwatch", "init")
    environment.run("rigwatch", "check", "bench.toml")
    named = install_lines_named(environment)
    environment.run("pip", "install", f"rigwatch[demo] @ {url}")
    files = demo_files(environment)
    help_s, bare_s = start_seconds(environment)
    return [named, files, round(1000 * help_s), round(1000 * bare_s), round(help_s / bare_s, 1)]


def wheel_url(environment):
    environment.run("pip", "wheel", "--no-deps", CHECKOUT)
    (wheel,) = environment.folder.glob("*.whl")
    return wheel.as_uri()


def main():
    # The pip that comes with Python 3.11 refuses a git address with no host. Git sees only committed work.
    git_url = CHECKOUT.as_uri().replace("file://", "git+file://localhost")
    origins = {"wheel": wheel_url, "git": lambda _: git_url}
    rows = []
    for name in sys.argv[1:] or origins:
        with tempfile.TemporaryDirectory() as folder:
            environment = Environment(Path(folder))
            rows.append([name, *try_install(environment, origins[name](environment))])
    headings = [
        "From",
        "Install hints shown",
        "Pages and files served",
        "`--help` ms",
        "Python with typer ms",
        "Ratio",
    ]
    print_table("**Clean installs** in which `init`, `check` and `demo` ran", headings, rows)
    if any(row[-1] >= MAX_START_RATIO for row in rows):
        sys.exit(f"--help must start in under {MAX_START_RATIO} times the baseline.")


if __name__ == "__main__":
    main()
