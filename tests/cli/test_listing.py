"""The terminal's list: its order, its columns and its width."""

import json
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

import explore
from results import IMPOSSIBLE, QUICK, saved

WIDTH = 100


def table_in(said):
    """Each column's cells by its name, which is read from the lines above them."""
    lines = next(part for part in said.split("\n\n") if "rank " in part or "miss " in part)
    lines = [line for line in lines.splitlines() if not line.endswith(":")]
    rows = [line for line in lines if line.split()[0].isdigit()]
    names = next(k for k, line in enumerate(lines) if line.startswith(("rank", "miss")))
    ends = [
        k + 1
        for k, (a, b) in enumerate(zip(rows[0], f"{rows[0][1:]} ", strict=True))
        if a != " " == b
    ]
    return {
        "".join(line[start:end].strip() for line in lines[: names + 1]): [
            row[start:end].strip() for row in rows
        ]
        for start, end in zip([0, *ends], ends, strict=False)
    }


def ranks_in(said):
    return list(map(int, table_in(said)["rank"]))


@pytest.fixture
def families():
    """A path's result of six designs in three families, with many columns."""
    folder = saved("six-bar")
    table = pd.read_csv(folder / "catalogue.csv").iloc[[0, 1] * 3]
    table = table.assign(rank=range(1, 7), family=[1, 1, 2, 1, 3, 2], size=[9, 1, 8, 2, 3, 4.0])
    table.assign(shape_error=0.0123, shape_max=0.0456).to_csv(folder / "catalogue.csv", index=False)
    record = json.loads((folder / "run.json").read_text("utf-8"))
    record |= {"designs": 6, "family_column": "family", "families_lead": True}
    record |= {"objectives": {"shape_error": "min"}, "verdict": ["A fair fit: " + "so so " * 30]}
    (folder / "run.json").write_text(json.dumps(record))
    return folder


@pytest.mark.parametrize(
    ("options", "ranks"),
    [
        ([], [1, 3, 5, 2, 4, 6]),
        (["--top", 2], [1, 3]),
        (["--where", "size < 5"], [2, 5, 6, 4]),
        (["--sort", "size"], [2, 4, 5, 6, 3, 1]),
    ],
)
def test_each_familys_best_comes_first_unless_the_list_is_sorted(command, families, options, ranks):
    said = command("show", families, *options)
    assert ranks_in(said) == ranks
    assert ("best of each of the 3 families" in said) == ("--sort" not in options)


def test_the_list_has_what_one_chooses_by_and_leaves_the_dimensions_to_rank(command, families):
    said = command("show", families)
    table = table_in(said)
    assert max(map(len, said.splitlines())) <= WIDTH and "A fair fit" in said
    assert {"family", "topology", "transmission_angle", "size"} <= set(table)
    assert (table["shape_error"][0], table["shape_max"][0]) == ("1.23", "4.56") and " %" in said
    assert "crank" not in table
    offered = shlex.split(said.split("`")[1])
    assert "crank" in command(*offered[1:]) and "0.0123 (1.23 %)" in command(*offered[1:])


def test_columns_that_are_asked_for_appear_however_many(command, families):
    names = ["crank", "coupler", "rocker", "frame", "x0", "y0", "frame_angle", "px", "py", "link"]
    said = command("show", families, "--where", f"abs({' + '.join(names)}) >= 0 or 1 > 0")
    assert max(map(len, said.splitlines())) <= WIDTH
    assert all(name.rpartition("_")[2] in said.split() for name in names)


def test_a_notebook_leads_with_the_families_too(families):
    html = explore.load(families)._repr_html_()
    shown = [int(re.search(r">(\d+)<", row)[1]) for row in html.split("<tr")[2:]]
    assert shown == [1, 3, 5, 2, 4, 6]


def test_a_few_variables_and_a_choice_from_stock_stay_in_the_table(command):
    assert {"a", "lambda", "beta", "deviation"} <= set(
        table_in(command("show", saved("tolerances")))
    )
    said = command("show", saved("front", "f"))
    assert {"cylinder", "size", "stroke"} <= set(table_in(said)) and "dimensions" not in said


def test_the_nearest_misses_fit_the_width_too(command, write):
    study = write("s.toml", '[problem]\nkind = "chebyshev-line"\n[search]\nmethod = "random"\n')
    changes = IMPOSSIBLE | {"search.evaluations": QUICK["search"]["evaluations"]}
    said = command("run", study, *(f"--set={k}={v}" for k, v in changes.items()), status=3)
    angles = pd.read_csv(Path("results/s/misses.csv"))["transmission_angle"]
    assert list(map(float, table_in(said)["transmission_angle"])) == pytest.approx(angles, abs=0.01)
    assert max(map(len, said.splitlines())) <= WIDTH
