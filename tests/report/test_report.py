import hashlib
import io
import os
from html.parser import HTMLParser

import pytest

import uq

HOSTILE = "<script>alert(1)</script> [bold red] $x^ \x1b[2J"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def check_report(cli, files, report):
    """Run the case `files[0]`, check what every report holds, and return the plots' titles."""
    found = cli("run", files[0], "--json", "--seed", 7, "--report", report).json
    page = Page(report)
    order = [f"is {found['pf']:.3g}", "Warnings", "Inputs", "Seed 7", "Plots"]
    assert sorted(order, key=page.text.index) == order
    for file in files:
        assert hashlib.sha256(file.read_bytes()).hexdigest() in page.text
    images = [attributes for tag, attributes in page.tags if tag == "img"]
    assert all(image["src"].startswith("data:image/png") for image in images)
    assert not any("href" in attributes for _, attributes in page.tags)
    return {image["alt"] for image in images}


def test_the_report_of_a_small_case(cli, tmp_path):
    case = tmp_path / "case.toml"
    case.write_text(
        '[model]\nkind = "expression"\ng = "2 - x"\n'
        '[variables]\nx = { dist = "normal", mean = 0, std = 1 }'
    )
    assert "What drives failure" in check_report(cli, [case], tmp_path / "r.html")
    uq.write_report(uq.run(case, seed=7), tmp_path / "library.html")
    assert "Seed 7" in Page(tmp_path / "library.html").text


@pytest.mark.slow
def test_the_report_of_the_main_job(cli, examples, tmp_path):
    files = [examples / "calibrated_blade.toml", examples / "blade_coupons.csv"]
    plots = check_report(cli, files, tmp_path / "r.html")
    assert {"Damage density", "What drives failure", "Failure probability against time"} < plots


def test_users_text_stays_text(cli, tmp_path):
    title = HOSTILE.replace("\x1b", "\\u001b")
    (tmp_path / "case.toml").write_text(
        f'title = "{title}"\n[model]\nkind = "expression"\n[model.g]\n"{title}" = "2 - x"\n'
        '[system]\nkind = "series"\n[variables]\nx = { dist = "normal", mean = 0, std = 1 }'
    )
    outcome = cli("run", tmp_path / "case.toml", "--report", tmp_path / "r.html")
    assert outcome.out.count("[bold red]") == 2 and "\x1b" not in outcome.out
    page = Page(tmp_path / "r.html")
    assert HOSTILE in page.text and "script" not in [tag for tag, _ in page.tags]

    result = uq.run(tmp_path / "case.toml")
    assert "<script>" not in result._repr_html_()
    assert result.to_frame("Importance")["share"].tolist() == pytest.approx([1.0])
    figure = uq.plot_importance(
        uq.form(uq.Problem(lambda x: 2 - x["$a^$"], {"$a^$": uq.Normal(0, 1)}))
    )
    figure.savefig(os.devnull, format="png")  # broken mathtext would raise


def test_an_unlimited_life_leaves_the_plot_without_overflow(examples):
    model = {
        "kind": "load_runs",
        "loads": [str(examples / "tower_run_*.csv")],
        "channel": "TwrBsMyt",
    }
    model["sn_curve"] = "EN 1993-1-9:2005 71"  # which has a cut-off
    variables = {"section_modulus": 2.0, "mean_wind": 8.5, "target_life": 20}
    figure = uq.plot_curve_and_loads(uq.life({"model": model, "variables": variables}))
    figure.savefig(io.BytesIO())  # a warning fails the test
    (axes,) = figure.axes
    _, median, design = (line.get_xdata() for line in axes.lines)
    assert min(median[0], design[0]) > axes.get_xlim()[1]
