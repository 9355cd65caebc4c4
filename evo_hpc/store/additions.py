"""What users have added to a results file, carried over to the one that replaces it."""

import logging
import posixpath
from collections.abc import Container

import h5py

from evo_hpc.common.errors import InputError
from evo_hpc.store.earlier_formats import LAYOUTS
from evo_hpc.store.hdf5_reader import Published

_SUFFIX = "_own"
_log = logging.getLogger(__name__)


def carry_over(previous: Published, results: h5py.File) -> None:
    """An addition keeps its place, unless a later format has taken its name."""
    for name in previous.file["runs"].keys() - previous.layout.run_columns.keys():
        raise InputError(
            f"{previous.path} has an added column /runs/{name}, which would not follow new rows. "
            "Move it to a group of its own and run the command again; nothing is lost."
        )
    moved = _merge(previous.file, results, previous.layout.paths)
    attributes, renamed = previous.file.attrs, {}
    if attributes["format_version"] in LAYOUTS:  # these two were free then
        for name in attributes.keys() & {"layout", "depends_on"}:
            results.attrs[free := _free_name(name, attributes)] = attributes[name]
            renamed[f"attribute {name}"] = free
    for old, new in (moved | renamed).items():
        _log.warning(
            "%s: your %s is now %s, as the format needs that name.", previous.path, old, new
        )
    if moved:
        _redirect_links(results, moved)


def _merge(old: h5py.HLObject, new: h5py.HLObject, ours: Container[str]) -> dict[str, str]:
    """Returns the new path of each addition that had to move."""
    for name in old.attrs:
        if name not in new.attrs:
            new.attrs[name] = old.attrs[name]
        elif new.name not in ours:
            new.attrs[_free_name(name, old.attrs)] = old.attrs[name]

    moved: dict[str, str] = {}
    for name in old if isinstance(old, h5py.Group) else ():
        path, link = posixpath.join(new.name, name), old.get(name, getlink=True)
        is_group = isinstance(link, h5py.HardLink) and isinstance(old[name], h5py.Group)
        if path in ours or (is_group and isinstance(new.get(name), h5py.Group)):
            moved |= _merge(old[name], new[name], ours)
            continue
        place = _free_name(name, set(old)) if name in new else name
        if isinstance(link, h5py.HardLink):
            old.copy(name, new, name=place)
        else:
            new[place] = link
        if place != name:
            moved[path] = posixpath.join(new.name, place)
    return moved


def _free_name(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += _SUFFIX
    return name


def _redirect_links(results: h5py.File, moved: dict[str, str]) -> None:
    """A link to an addition that has moved would otherwise lead to our data."""
    paths = ["/"]
    results.visit(paths.append)
    for group in (item for item in map(results.get, paths) if isinstance(item, h5py.Group)):
        for name in list(group):
            link = group.get(name, getlink=True)
            if isinstance(link, h5py.SoftLink):
                target = posixpath.normpath(posixpath.join(group.name, link.path))
                for old, new in moved.items():
                    if f"{target}/".startswith(f"{old}/"):
                        del group[name]
                        group[name] = h5py.SoftLink(new + target.removeprefix(old))
