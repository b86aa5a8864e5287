"""Reading and writing single files. An instance's format is told from its content."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from itertools import chain, islice
from os import PathLike
from pathlib import Path
from typing import IO, NamedTuple

from adaptive_ges.errors import SOURCE, InputError, NotDataError, OtherKindOfFileError, warn
from adaptive_ges.formats import li_lim, road, sintef, solutions, vrplib
from adaptive_ges.formats.sections import HEADING, read_sections
from adaptive_ges.formats.text import Line, read_lines
from adaptive_ges.model.instance import Instance
from adaptive_ges.model.limits import check_file_size
from adaptive_ges.model.solution import Routes

AnyPath = str | PathLike[str]

HEAD_LINES = 200
"""How far down a file its data must begin."""


class Document(NamedTuple):
    instance: Instance
    title: str = ""
    """The NAME that the file gives itself."""


def read_instance(path: AnyPath) -> Instance:
    """Read a Li & Lim, road or VRPLIB file. Raises `InputError`, with the line and the cause."""
    with blaming(path), open_checked(Path(path)) as stream:
        return parse_instance(stream)


def read_solution(path: AnyPath, instance: Instance | None = None) -> Routes:
    """Read a solution's routes. Given its instance, other numberings and LKH tours are read too."""
    if instance:
        return interpret_solution(path, instance).routes
    with blaming(path), open_checked(Path(path)) as stream:
        return sintef.parse(read_lines(stream))


def interpret_solution(path: AnyPath, instance: Instance) -> solutions.Reading:
    with blaming(path), open_checked(Path(path)) as stream:
        reading = solutions.interpret(list(read_lines(stream)), instance)
        if reading.numbering != solutions.OWN_NUMBERS:
            warn(f"read as {reading.numbering}.")
        return reading


def write_solution(
    path: AnyPath, routes: Routes, *, name: str = "", authors: str = "", reference: str = ""
) -> None:
    """Write routes in SINTEF's format."""
    header = {
        "Instance name": name or Path(path).stem,
        "Authors": authors,
        "Date": date.today().isoformat(),
        "Reference": reference,
    }
    with blaming(path):
        Path(path).write_text(sintef.render(routes, header), encoding="utf-8")


def parse_instance(stream: IO[bytes]) -> Instance:
    return parse_document(stream).instance


def parse_document(stream: IO[bytes]) -> Document:
    lines = read_lines(stream)
    head: list[Line] = []
    for line in islice(lines, HEAD_LINES):
        head.append(line)
        if solutions.holds_solution([line]):
            raise OtherKindOfFileError("this is a solution, not an instance.", line=line.number)
        if HEADING.fullmatch(line.text):
            sections = read_sections(chain(head, lines))
            table = (road if "NODES" in sections.rows else vrplib).parse(sections)
            return Document(table.to_instance(), sections.word("NAME").lower())
        if ":" not in line.text and len(line.cells) > 1 and line.is_numeric:
            return Document(li_lim.parse(head, lines).to_instance())
    if not head:
        raise NotDataError("the file is empty.", line=1)
    if any(line.text.upper().replace(" ", "") == "TYPE:PDPTW" for line in head):
        raise head[-1].error("no stops follow. Is the file cut off?")
    raise NotDataError("this is not a Li & Lim, road or VRPLIB instance.", line=head[0].number)


def open_checked(path: Path) -> IO[bytes]:
    check_file_size(path.stat().st_size)
    return path.open("rb")


def check_writable(path: Path) -> None:
    """Fail before long work, not after it."""
    existed = path.exists()
    with blaming(path):
        path.open("a").close()
        if not existed:
            path.unlink()


@contextmanager
def blaming(source: AnyPath) -> Iterator[None]:
    """Name `source` in any input or file system error, and in warnings."""
    previous = SOURCE.set(str(source))
    try:
        yield
    except InputError as error:
        raise error.within(str(source)) from None
    except OSError as error:
        raise InputError(f"{(error.strerror or str(error)).lower()}.", source=str(source)) from None
    finally:
        SOURCE.reset(previous)
