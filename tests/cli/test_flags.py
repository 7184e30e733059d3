"""The library, the flags and the keys of a case all come from one declaration."""

import inspect
import re
import subprocess
import sys
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated

import pytest

import uq
from uq.case.schema.counting import CountingSettings
from uq.cli.flags import with_flags_of, with_table_options
from uq.cycles.counting import Counting
from uq.io.options import Flag, options_of
from uq.io.toml.option_keys import option_values, with_keys_of
from uq.io.toml.reader import validate
from uq.io.toml.section import Section
from uq.io.toml.table_settings import TableSettings

DOCS = Path(__file__).parents[2] / "docs"


def test_the_three_spellings_give_one_format(received):
    keys = {"sheet": "Tests", "encoding": "cp1251", "delimiter": "tab", "decimal": ","}
    keys |= {"day_first": False, "header_row": 3, "columns": {"a": "N"}, "units": {"a": "kN"}}
    line = "--sheet Tests --encoding cp1251 --delimiter tab --decimal , --month-first "
    line += "--header-row 3 --column a=N --unit a=kN"
    assert validate(TableSettings, keys, "case.toml").table_format() == uq.TableFormat(**keys)
    assert received(with_table_options, line) == uq.TableFormat(**keys)
    assert received(with_table_options, "") == TableSettings().table_format() == uq.TableFormat()


def test_a_new_option_is_at_once_a_flag_and_a_key(received):
    @dataclass(frozen=True, kw_only=True)
    class Extended(uq.TableFormat):
        skip_rows: Annotated[int, Flag("--skip", "N", "Rows to leave out.")] = 2

    @with_keys_of(Extended)
    class Settings(Section):
        pass

    add_flags = with_flags_of(Extended, into="table_format")
    assert received(add_flags, "--skip 5") == Extended(skip_rows=5)
    assert received(add_flags, "").skip_rows == Settings().skip_rows == 2
    assert option_values(validate(Settings, {"skip_rows": 5}, "c"), Extended)["skip_rows"] == 5
    with pytest.raises(uq.InputError, match="skip_rows: it should be a valid integer"):
        validate(Settings, {"skip_rows": "5"}, "c")


def test_an_option_cannot_be_declared_without_its_flag():
    @dataclass
    class Bare:
        skip_rows: int | None = None

    with pytest.raises(TypeError, match="skip_rows"):
        options_of(Bare)


@pytest.mark.parametrize("command", ["cycles", "fit", "modes", "sweep", "wind"])
def test_every_command_that_reads_a_table_has_every_flag(cli, command):
    shown = set(re.findall(r"--[\w-]+", cli(command, "--help").out))
    for option in options_of(uq.TableFormat):
        assert set(option.flag.name.split("/")) <= shown


def test_the_manual_lists_every_table_option():
    rows = (DOCS / "data/tables.md").read_text(encoding="utf-8").splitlines()
    for option in options_of(uq.TableFormat):
        (row,) = [row for row in rows if row.startswith(f"| `{option.name}")]
        assert all(flag in row for flag in option.flag.name.split("/"))


def test_the_counting_options_are_keywords_and_keys_with_the_same_defaults():
    keywords = inspect.signature(uq.equivalent_loads).parameters
    for option in options_of(Counting):
        assert keywords[option.name].default == option.default
    own_keys = set(CountingSettings.model_fields) - set(TableSettings.model_fields)
    names = {field.name for field in fields(Counting)}
    assert own_keys ^ names == {"channel", "section_modulus", "table_format"}
    assert CountingSettings().counting() == Counting()


def test_the_counting_flags_and_keys_reach_the_counter(cli, tmp_path, monkeypatch):
    keys = {"residue": "repeat", "omit_below": 0.5, "drop_gaps": True}
    keys |= {"sample_rate": 2.0, "start_time": 1.0}
    semicolons = uq.TableFormat(delimiter=";")
    section = validate(CountingSettings, keys | {"delimiter": ";"}, "case.toml")
    assert section.counting() == Counting(**keys, table_format=semicolons)

    results = []
    monkeypatch.setattr("uq.cli.commands.cycles.answer", lambda result, *_: results.append(result))
    (tmp_path / "run.csv").write_text("M (kN m)\n0\n4\n1\n5\n0\n")
    line = "--residue repeat --omit-below 0.5 --drop-gaps --sample-rate 2 --start-time 1 "
    line += "--section-modulus 0.001 --delimiter ;"
    assert cli("cycles", tmp_path / "run.csv", *line.split()).status == 0
    assert results[0].counting == Counting(**keys, section_modulus=0.001, table_format=semicolons)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"columns": 3}, "columns: it should be a table"),
        ({"header_row": "3"}, "header_row: it should be a valid integer"),
        ({"encoding": "hex"}, "'hex' is no encoding"),
        ({"omit_below": -1}, "omit_below: it should be greater than or equal to 0"),
        ({"residue": "full"}, "residue: it should be 'half', 'repeat' or 'discard'"),
        ({"section_modulus": 1.0}, "section_modulus: unknown key"),
    ],
)
def test_a_wrong_key_is_named(keys, message):
    with pytest.raises(uq.InputError, match=message):
        validate(CountingSettings, keys, "case.toml")


def test_help_input_errors_and_counting_do_not_import_jax(examples, tmp_path):
    farow = (examples / "farow.toml").read_text()
    (tmp_path / "negative.toml").write_text(farow.replace("std = 0.5", "std = -0.5"))
    (tmp_path / "run.csv").write_text("load\n0\n4\n1\n")
    (tmp_path / "windy.csv").write_text("time,Wind1VelX,load\n0,9,0\n1,9,4\n2,9,1\n")
    (tmp_path / "bad.toml").write_text('[model]\nkind = "spectrum"\nloads = "run.csv"\nsheat = 1')
    script = """
import sys
from uq.cli.main import run
statuses = {"--help": 0, "run bad.toml": 2, "run negative.toml": 2, "cycles run.csv": 0}
statuses["cycles windy.csv --channel load --mean-wind 8 --cut-in 3 --cut-out 25"] = 0
for line, status in statuses.items():
    assert run(line.split()) == status, line
    assert "jax" not in sys.modules, line
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "Did you mean 'sheet'" in done.stderr


@pytest.mark.parametrize(
    "line",
    [
        "cycles data.csv --out data.csv",
        "cycles data.csv --matrix-out data.csv",
        "cycles data.csv --report data.csv",
        "wind case.toml --std-file data.csv --out data.csv",
        "fit data.csv --out data.csv",
        "fit case.toml --out data.csv",
        "curve data.csv --out data.csv",
    ],
)
def test_no_output_replaces_an_input(cli, tmp_path, monkeypatch, line):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data.csv").write_text(data := "time (s),load (MPa)\n0,0\n1,9\n2,0\n")
    case = 'model = { kind = "weibull_ranges" }\ncalibration = { data = "data.csv" }'
    (tmp_path / "case.toml").write_text(case)
    assert "would overwrite an input" in cli(*line.split()).err
    assert (tmp_path / "data.csv").read_text() == data
