"""Long work: it shows itself, leaves the interpreter free, and stops when told to."""

import _thread
import os
import signal
import sys
import threading

import pytest

import epifit
from epifit import _watcher

ENDLESS = {"population": 100, "infectivity": 2, "replicates": 10**15, "seed": 1, "summary": True}


def endless_simulation():
    epifit.simulate_multitype(**ENDLESS, output=os.devnull)


def long_fit():
    epifit.clustering(epifit.example("families"), group="household", permutations=10**7, threads=1)


@pytest.fixture
def keyboard():
    """A process started in the background ignores Ctrl-C, and the work would never end."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("keyboard")
@pytest.mark.parametrize("work", [endless_simulation, long_fit])
def test_ctrl_c_stops_the_work_and_the_next_call_runs(work, monkeypatch):
    has_started = threading.Event()
    monkeypatch.setattr(_watcher.Watcher, "progress", lambda *_: has_started.set())

    def press_ctrl_c():
        has_started.wait()
        _thread.interrupt_main()

    threading.Thread(target=press_ctrl_c, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        work()
    assert epifit.final_size(susceptibles=1, rates=1, escape=0.75).to_dict()["mean"] == [0.25]


def test_other_threads_run_during_a_fit(monkeypatch):
    def progress(*_):
        raise KeyboardInterrupt

    # The lock changes hands only when its holder gives it up, which `progress` does not.
    interval, has_run = sys.getswitchinterval(), []
    go = threading.Lock()
    go.acquire()
    threading.Thread(target=lambda: has_run.append(go.acquire()), daemon=True).start()
    monkeypatch.setattr(_watcher.Watcher, "progress", lambda *_: has_run and progress())
    monkeypatch.setattr(_watcher.Watcher, "__enter__", lambda self: go.release() or self)
    sys.setswitchinterval(1000)
    try:
        with pytest.raises(KeyboardInterrupt):
            endless_simulation()
    finally:
        sys.setswitchinterval(interval)
    assert has_run == [True]


@pytest.mark.parametrize("is_interactive", [True, False])
def test_progress_is_shown_only_to_someone_who_looks(is_interactive, monkeypatch, capsys):
    show = _watcher.Watcher.progress

    def show_once(watcher, task, done, total):
        if done:
            show(watcher, task, done, total)
            raise KeyboardInterrupt

    monkeypatch.setattr(_watcher, "is_interactive", lambda: is_interactive)
    monkeypatch.setattr(_watcher, "PATIENCE", 0)
    monkeypatch.setattr(_watcher.Watcher, "progress", show_once)
    with pytest.raises(KeyboardInterrupt):
        endless_simulation()
    shown = capsys.readouterr().err
    assert ("Simulating 0%" in shown and shown.endswith(" \r")) if is_interactive else not shown


def test_the_threads_change_no_digit():
    frame = epifit.example("families")
    fits = [epifit.clustering(frame, group="household", threads=n).to_json() for n in (1, 3)]
    assert fits[0] == fits[1]
