import json
import os
import time
from contextlib import nullcontext
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

import pytest
from hypothesis import settings

from uq import progress
from uq.cli.main import run

pytest_plugins = ["joint_fixtures"]

SHARED = Path(__file__).resolve().parents[2] / "shared"

# The gradient tests compile for themselves. These options, which the package gives its own
# programs, save a third of their time. An XLA that does not know an option aborts.
if metadata.version("jaxlib").startswith("0.10."):
    quicker = "--xla_cpu_use_fusion_emitters=false --xla_cpu_parallel_codegen_split_count=1"
    os.environ.setdefault("XLA_FLAGS", quicker)

os.environ["UQ_PROGRESS"] = "0"  # or what a command prints would depend on the machine's speed
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """Tests neither read nor fill the user's cache of compiled programs. Workers share one."""
    with pytest.MonkeyPatch.context() as patch:
        if "UQ_CACHE_DIR" not in os.environ:
            own = tmp_path_factory.getbasetemp()
            of_the_run = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own
            patch.setenv("UQ_CACHE_DIR", str(of_the_run / "programs"))
        yield


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).resolve().parents[1] / "examples"


@pytest.fixture(scope="session")
def data():
    """The folder of public data, which is not part of the repository."""
    if not (SHARED / "data").is_dir():
        missing = pytest.fail if os.environ.get("CI") else pytest.skip
        missing("the public data in ../shared/data is absent")
    return SHARED / "data"


@pytest.fixture
def file_of(tmp_path):
    """Write a file: text with " / " between its lines, or bytes as they are."""

    def write(content, name="data.csv"):
        raw = content if isinstance(content, bytes) else content.replace(" / ", "\n").encode()
        (tmp_path / name).write_bytes(raw)
        return tmp_path / name

    return write


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def cli(capsys):
    """Run `uq` in this process: cli("run", path, "--json").json["pf"]."""

    def call(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return call


@pytest.fixture
def steps():
    """The steps of progress that the test opens, in order, as (label, the fractions reported)."""
    opened = []

    def display(label):
        opened.append((label, fractions := []))
        return nullcontext(fractions.append)

    with progress.shown_on(display):
        yield opened


@pytest.fixture
def forecasts(monkeypatch):
    """By label, each (now, seconds left) of a timed step. Only `forecasts.wait()` passes time."""

    class Forecasts(dict):
        now = 0.0

        def wait(self):
            self.now += 1

        def timed(self, label, seconds=None):
            return nullcontext(lambda left: self.setdefault(label, []).append((self.now, left)))

    found = Forecasts()
    monkeypatch.setattr(progress, "timed", found.timed)
    monkeypatch.setattr(time, "monotonic", lambda: found.now)
    return found
