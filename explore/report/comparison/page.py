"""Write a comparison's figures, and its page, which holds them and needs no other file."""

from __future__ import annotations

import base64
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2

from explore.formats import toml
from explore.formats.files import replacing, write_file
from explore.report.comparison.figures import Standing, drawings
from explore.report.comparison.tables import Facts, Tables, caption, number, sections
from explore.report.plots.matplotlib_style import figure


def write_report(folder: Path, record: Facts, tables: Tables) -> list[str]:
    """Returns the names of the figures' files: a PNG to look at and a PDF to print, of each."""
    written: list[str] = []
    parts: list[dict[str, Any]] = []
    for name, study, table, findings in sections(record, tables):
        own = {key: rows[rows["study"] == name] for key, rows in tables.items() if "study" in rows}
        standing, pictures = Standing(study, own, list(record["methods"])), []
        for kind, (draw, *size, about) in drawings(standing).items() if len(own["history"]) else ():
            stem = kind if len(record["studies"]) == 1 else f"{kind}-{name}"
            with figure(folder / f"{stem}.png", size[0], size[1], study["title"]) as page:
                page.set_layout_engine("constrained", w_pad=0.1)
                draw(page, standing)
                with replacing(folder / f"{stem}.pdf") as draft:
                    page.savefig(draft, format="pdf", metadata={"CreationDate": None})
                page.set_layout_engine("none")  # laid out once is enough
            written += [f"{stem}.png", f"{stem}.pdf"]
            content = base64.b64encode((folder / f"{stem}.png").read_bytes()).decode()
            pictures.append({"about": about, "content": content})
        parts.append(
            {
                "title": study["title"],
                "caption": caption(study, record["seeds"]),
                "table": table,
                "findings": findings,
                "pictures": pictures,
                "tests": own["tests"].to_dict("records"),
                "failures": own["runs"][own["runs"]["status"] == "failed"].to_dict("records"),
            }
        )
    home = files(__package__)
    template = jinja2.Template(
        home.joinpath("page.html").read_text("utf-8"), autoescape=True, trim_blocks=True
    )
    style = home.joinpath("page.css").read_text("utf-8")
    page_text = template.render(
        record=record, parts=parts, style=style, number=number, inline=toml.inline
    )
    write_file(folder / "report.html", page_text)
    return written
