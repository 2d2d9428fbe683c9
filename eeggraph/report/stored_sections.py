"""Sections that other commands leave in RUN/sections/NAME.json."""

from pathlib import Path
from typing import Any

from eeggraph.core.storage import complete_result, leads_outside, read_versioned, write_json
from eeggraph.errors import UserError
from eeggraph.report.blocks import Block, Cell, Picture, Row, Section, Table, marked, number
from eeggraph.report.names import Names
from eeggraph.runs.folder import FORMAT


def write_section(
    folder: Path, name: str, title: str, blocks: list[dict[str, Any]], page_title: str = ""
) -> None:
    """Leave a section for the report. Each block has the key `text`, `table` or `image`."""
    content = {"format": FORMAT, "title": title, "page_title": page_title, "blocks": blocks}
    write_json(folder / f"sections/{name}.json", content)


def table_block(rows: list[dict[str, Any]]) -> dict[str, Any]:
    """A block for `write_section`, from rows that all have the same keys."""
    columns = [name.replace("_", " ") for name in rows[0]]
    return {"table": {"columns": columns, "rows": [list(row.values()) for row in rows]}}


def extra_sections(named: Names) -> list[Section]:
    """The sections that lie in the finished jobs' folders."""
    return [
        section
        for run, name in named.items()
        for job in run.finished
        for section in stored_sections(job.path, f": {name}" if len(named) > 1 else "", bool(run.leak))
    ]


def stored_sections(folder: Path, suffix: str = "", leaks: bool = False) -> list[Section]:
    """The sections in `folder`, with `suffix` after their titles. A damaged one says so."""
    sections = []
    complete_result(folder)
    for path in sorted(folder.glob("sections/*.json")):
        try:
            if leads_outside(path, folder):
                raise ValueError("it is a link to a file outside the folder")
            content = read_versioned(path, FORMAT)
            title = f"{content['title']}{suffix}"
            blocks = [_block(block, path, title, leaks) for block in content["blocks"]]
            sections.append(Section(marked(title, leaks), blocks, page_title=content.get("page_title", "")))
        except (UserError, KeyError, TypeError, ValueError) as error:
            sections.append(Section(path.stem, [f"sections/{path.name} cannot be read: {error}"]))
    return sections


def _block(block: dict[str, Any], path: Path, title: str, leaks: bool) -> Block:
    if "table" in block:
        columns, rows = block["table"]["columns"], block["table"]["rows"]
        if not columns or any(len(row) != len(columns) for row in rows):
            raise ValueError("a table's rows do not match its columns")
        return Table(
            path.stem, title, list(map(str, columns)), [Row(list(map(_cell, row)), leaks) for row in rows]
        )
    if "image" in block:
        image = path.with_name(block["image"])  # refuses any other folder
        if leads_outside(image, path.parents[1]):
            return f"The image {image.name} is a link to a file outside the folder, and is not shown."
        if not image.is_file():
            return f"The image {image.name} is missing."
        return Picture(image.stem, block.get("caption", ""), image, leaks)
    return str(block["text"])


def _cell(value: Any) -> Cell:
    if isinstance(value, bool | str):
        return str(value)
    if isinstance(value, float):
        return number(value, ".1e" if 0 < abs(value) < 0.001 else ".3f")
    return number(value, "d") if value is None or isinstance(value, int) else str(value)
