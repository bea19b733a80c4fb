"""Work spread over Dask: a real scheduler and workers on loopback."""

import json
import os
import subprocess
import sys
import time

import pytest

import ringdike as rd
from ringdike import _parallel
from support import POLDER, command, polder, write

pytest.importorskip("distributed")

SAMPLED = (
    POLDER
    + """
[uncertainty]
"hazard.location" = { kind = "normal", mean = 2.5, std = 0.1 }
"elements.sea.mechanisms.piping.median" = { kind = "uniform", lower = 4.5, upper = 5.5 }

[scenarios]
calm = { "hazard.rise" = 0 }
high = { "hazard.sites.unused.offset" = 1 }

[analyses.bands]
kind = "bands"
samples = 64
each_scenario = false

[analyses.lifetimes]
kind = "lifetimes"
samples = 64
lifetimes = 20_000
each_scenario = false

[analyses.fragile]
kind = "test.fragile"
each_scenario = false
"""
)
# The first worker to meet item 5 dies without a word, if the test has left the file "armed" for it.
PLUGIN = """
import os, pathlib
import ringdike as rd

ARMED = pathlib.Path(__file__).with_name("armed")

def square(item):
    if item == 5 and ARMED.exists():
        ARMED.unlink()
        os._exit(9)
    rd.warn(f"item {item % 3}")
    return item * item

@rd.part
class Fragile(rd.Analysis):
    kind = "test.fragile"

    def run(self, engine):
        return rd.Result(tables={"squares": {"value": engine.map(square, range(12), "Squares")}})

@rd.hookimpl
def ringdike_parts():
    return [Fragile]
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The folder, the command's arguments, and what one process prints."""
    folder = tmp_path_factory.mktemp("parallel")
    arguments = ["run", write(folder, SAMPLED), "--json", "--plugin", write(folder, PLUGIN, "fragile.py")]
    alone = command(*arguments)
    assert alone.returncode == 0, alone.stderr
    return folder, arguments, alone


@pytest.fixture
def cluster(tmp_path):
    """The address of a scheduler with two workers, and the processes: the scheduler first."""
    import distributed

    contact, dask = tmp_path / "scheduler.json", [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", contact]
    scheduler = [*dask, "scheduler", "--port", "0", *local]
    worker = [*dask, "worker", "--no-nanny", "--nthreads", "1", "--local-directory", tmp_path, *local]
    processes = [
        subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.DEVNULL) for line in (scheduler, worker, worker)
    ]
    try:
        deadline = time.monotonic() + 120
        while not (contact.exists() and contact.read_text().endswith("}")) and time.monotonic() < deadline:
            time.sleep(0.1)
        address = json.loads(contact.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_local_jobs_give_the_same_bytes(study):
    _, arguments, alone = study
    spread = command(*arguments, "--jobs", 2)
    assert (spread.stdout, spread.stderr) == (alone.stdout, alone.stderr)


def test_a_run_outlives_a_killed_worker_and_stops_without_any(study, cluster, monkeypatch, tmp_path):
    (folder, arguments, alone), (address, processes) = study, cluster
    (folder / "armed").touch()
    spread = command(*arguments, "--scheduler", address)
    assert sorted(process.poll() or 0 for process in processes) == [0, 0, 9]
    ours = [line for line in spread.stderr.splitlines() if " - distributed." not in line]  # Dask may log the loss.
    assert (spread.stdout, ours) == (alone.stdout, alone.stderr.splitlines())

    # What only a sample shows is refused in the same words.
    uncertain = {
        "measures.raise.year": {"kind": "uniform", "lower": 2030, "upper": 2085},
        "economics.horizon": {"kind": "uniform", "lower": 10, "upper": 60},
    }
    faulty = polder(tmp_path, {"uncertainty": uncertain, "analyses.bands": {"kind": "bands", "samples": 64}})
    assert refusal(faulty, scheduler=address) == refusal(faulty)
    assert "no sample is dropped" in refusal(faulty)

    with monkeypatch.context() as patch:
        patch.setattr(_parallel, "_version", lambda: "0.0")
        assert "install 0.0 on every worker" in refusal(faulty, scheduler=address)

    monkeypatch.setattr(_parallel, "_PATIENCE", 3)
    with _parallel.workers(None, address), pytest.raises(rd.RingdikeError, match="its last worker, was lost"):
        rd.Engine(faulty).map(os._exit, [9, 9], "Exits")


def refusal(study, **settings):
    with pytest.raises(rd.RingdikeError) as error:
        rd.run(study, "bands", **settings)
    return str(error.value)


def test_without_dask_only_jobs_need_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    study = rd.load(write(tmp_path, POLDER))
    assert rd.run(study, jobs=1).analyses
    with pytest.raises(rd.InputError, match="dask"):
        rd.run(study, jobs=2)
