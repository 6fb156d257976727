"""A visitor's work as the bytes of a project file, and back."""

from dataclasses import fields, replace
from typing import NamedTuple

from occupancy_core import InputError
from occupancy_core.files.project import Project, read_project, write_project
from occupancy_core.files.project.surveys import survey_bytes
from occupancy_ui import compute
from occupancy_ui.compute import room
from occupancy_ui.settings import Work, table


class Unpacked(NamedTuple):
    """`refused` are the labels of the settings whose saved values cannot be used."""

    work: Work
    refused: tuple[str, ...]


def packed(work: Work, defaults: bool = True) -> bytes:
    """With the `defaults` written too, a later change of one does not change the project."""
    known = table.everything()
    names = known.keys() if defaults else known.keys() & work.settings.keys()
    values = {name: known[name].to_file(work[known[name]]) for name in sorted(names)}
    return write_project(replace(work, settings=values))


def unpacked(content: bytes) -> Unpacked:
    """Raises `InputError`. A worker reads the file, since that fits the pilot's model again."""
    return checked(compute.job("Opening the project", read_project, content))


def take_room(work: Work) -> None:
    """Count the project's surveys in the server's room. Raises `InputError` if that is full."""
    room.reserve("project", survey_bytes(work))


def checked(project: Project) -> Unpacked:
    """The project as work. A setting that this planner does not have is left out."""
    work = Work(**{field.name: getattr(project, field.name) for field in fields(Project)})
    values, refused = {}, []
    for name, each in table.everything().items():
        if name in project.settings and not (work.pilot and name in ("psi", "p")):
            try:
                values[name] = each.checked(project.settings[name])
            except InputError:
                refused.append(each.label)
    return Unpacked(replace(work, settings=values), tuple(refused))
