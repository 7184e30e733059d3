import contextlib
import math
import re
import time

import pytest

import uq
from uq import progress
from uq.report.progress_lines import progress_lines


def printed_until(words, capsys):
    printed, deadline = "", time.monotonic() + 60
    while words not in printed and time.monotonic() < deadline:
        time.sleep(0.02)
        printed += capsys.readouterr().err
    return printed


def test_a_long_step_prints_its_share_and_the_time_left(capsys):
    with progress_lines(0.01), progress.step("Sweep") as update, progress.step("Row\x1b"):
        update(0.25)
        printed = printed_until("25%", capsys)
    assert re.search(r"^\[\d+ s\] Sweep \(25%, about \d+ s to go\): Row\?$", printed, re.MULTILINE)


def test_the_library_shows_progress_only_when_asked(monkeypatch):
    monkeypatch.delenv("UQ_PROGRESS", raising=False)
    assert isinstance(progress.step("Fit"), contextlib.nullcontext)
    with uq.show_progress():
        assert not isinstance(progress.step("Fit"), contextlib.nullcontext)
    monkeypatch.setenv("UQ_PROGRESS", "0")
    with uq.show_progress():
        assert isinstance(progress.step("Fit"), contextlib.nullcontext)


def test_a_short_command_prints_nothing(capsys):
    with progress_lines(), progress.step("Sweep"):
        pass
    assert capsys.readouterr() == ("", "")


def test_one_long_call_has_an_estimate_even_when_it_overruns(capsys):
    with progress_lines(0.01), progress.timed("Compiling", 0.001):
        printed = printed_until("%", capsys)
    assert "Compiling (83%, about 1 s to go)" in printed


def test_a_timed_step_has_no_estimate_until_it_is_given_one(capsys):
    with progress_lines(0.01), progress.timed("Searching") as expect:
        time.sleep(0.3)
        assert "%" not in printed_until("Searching", capsys)
        expect(3 * 3600)
        assert re.search(r"Searching \(0%, about [\d.]+ h to go\)", printed_until("%", capsys))


def test_a_step_that_is_mostly_quick_opens_only_if_slow_and_shows_what_is_left(monkeypatch):
    seen = []

    def display(label):
        seen.append(label)
        return contextlib.nullcontext(seen.append)

    with progress.shown_on(display), progress.step_if_slow("Sampling") as update:
        update(0.1)
        assert not seen
        monkeypatch.setattr(progress, "_PATIENCE", -1.0)
        update(0.5)
        update(0.75)
    assert seen == ["Sampling", 0.5]


def test_sampling_rows_reports_a_fraction_that_foresees_the_end(monkeypatch):
    problem = uq.Problem(lambda u: 2 - u, {"u": uq.Normal(0, 1)})
    rows, fractions = uq.failure_probability(problem).rows(), []
    monkeypatch.setattr(
        progress,
        "step_if_slow",
        lambda label: contextlib.nullcontext(fractions.append if label == "Sampling" else float),
    )
    tally = rows.sample(lambda tally: tally.cov(0) < 0.005, 10**7, seed=0)
    rounds = len(fractions)
    assert tally.cov(0) < 0.005
    assert rounds >= 8
    assert fractions[1:] == pytest.approx([done / rounds for done in range(2, rounds + 1)])


def test_a_duration_takes_the_unit_that_suits_it():
    texts = [progress.duration(seconds) for seconds in (0.2, 90, 600, 9000, 3 * 86400)]
    assert texts == ["1 s", "90 s", "10 min", "2.5 h", "3 days"]


def test_the_search_on_a_slow_model_foresees_its_end_from_the_start(forecasts):
    def margin(R, S):
        forecasts.wait()
        return math.log(R) - 2 * math.log(S)

    variables = {"R": uq.Normal(20, 2), "S": uq.LogNormal(3, cov=0.12)}
    uq.failure_probability(uq.Problem(uq.BlackBox(margin, budget=2000), variables), method="form")
    said = forecasts["Searching for design points"]
    assert said[0][0] < 0.05 * forecasts.now
    ends = [now + left for now, left in said]
    assert ends == pytest.approx([forecasts.now] * len(ends), rel=0.3)
