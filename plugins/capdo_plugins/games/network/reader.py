"""Road files, coordinates and a planner's table of sites."""

import logging
import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path

from capdo.errors import InputError, require
from capdo.formats.decoding import decode
from capdo.formats.files import read_bytes
from capdo.formats.numbers import parse_number
from capdo.formats.tables import TableSettings, read_table
from capdo.formats.text import suggestion
from capdo_plugins.games.network.game import NetworkGame
from capdo_plugins.games.network.roads import Roads, Sites

log = logging.getLogger(__name__)

MAX_LINKS = 500_000
MAX_LINKS_IN_ALL = 20_000_000  # links times contexts, since each context keeps its own distances
Places = dict[str, tuple[float, float]]


def read_roads(path: Path, nodes_path: Path | None, settings: TableSettings) -> Roads:
    zones: list[str] = []
    if _is_tntp(path):
        links, zones = _tntp_links(path, settings)
    else:
        table = read_table(path, ("from", "to"), settings=settings)
        links = list(zip(table.names("from"), table.names("to"), strict=True))
    require(any(tail != head for tail, head in links), f"{path}: it holds no links")
    require(len(links) <= MAX_LINKS, f"{path}: it has {len(links):,} links; the limit is {MAX_LINKS:,}")
    roads = Roads(links, zones, _read_places(nodes_path, settings) if nodes_path else None)
    _warn_of_lookalikes(path, roads.nodes)
    if nodes_path and (unplaced := [name for name in roads.nodes if name not in roads.places]):
        log.warning(
            "%s: %d nodes, such as %r, have no coordinates and are left off the map.",
            nodes_path,
            len(unplaced),
            unplaced[0],
        )
    return roads


def read_games(path: Path, roads: Roads, k: int, settings: TableSettings) -> list[NetworkGame]:
    table = read_table(path, ("node", "role", "value"), ("context",), ("value",), settings)
    names, roles = table.names("node"), [role.casefold() for role in table.cells("role")]
    first_roles: dict[tuple[str, str], str] = {}
    for row, (context, name, role, value) in enumerate(
        zip(table.cells("context"), names, roles, table.cells("value"), strict=True)
    ):
        if name not in roads.node_numbers:
            hint = "" if name.isdigit() else suggestion(name, roads.nodes)
            raise table.error(row, "node", f"the network has no node {name!r}{hint}")
        if role not in ("source", "target"):
            raise table.error(
                row, "role", f"node {name!r} must be a source or a target, not {role or 'empty'}"
            )
        if first_roles.setdefault((context, name), role) != role:
            raise table.error(row, "role", f"node {name!r} is both a source and a target")
        if role == "target" and not value:
            raise table.error(row, "value", f"target {name!r} has no value")
    values, contexts = table.numbers("value", low=0, empty=0).tolist(), table.contexts("node", default="1")
    require(
        len(contexts) * len(roads.ends) <= MAX_LINKS_IN_ALL,
        f"{path}: contexts times links come to more than the limit of {MAX_LINKS_IN_ALL:,}; split the file",
    )
    games = []
    for context, rows in contexts.items():
        for role in ("source", "target"):
            require(
                any(roles[row] == role for row in rows), f"{table.where}: context {context!r} has no {role}"
            )
        sources = [roads.node_numbers[names[row]] for row in rows if roles[row] == "source"]
        targets = {roads.node_numbers[names[row]]: values[row] for row in rows if roles[row] == "target"}
        sites = Sites(roads, sources, targets)
        for node in sorted(targets.keys() - sites.reachable.keys()):
            log.warning(
                "%s: in context %r, target %r cannot be reached from any source.",
                table.where,
                context,
                roads.nodes[node],
            )
        games.append(NetworkGame(context, sites, k))
    return games


def _warn_of_lookalikes(path: Path, nodes: Sequence[str]) -> None:
    """A misspelt node cuts a road in two, and the plan then leaves that road unguarded."""
    spellings: dict[str, str] = {}
    for name in nodes:
        key = "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
        if (other := spellings.setdefault(key, name)) != name:
            log.warning(
                "%s: %r and %r are read as two nodes. If they are one, spell them alike.", path, other, name
            )


def _is_tntp(path: Path) -> bool:
    return ".tntp" in path.name.lower() or b"<END OF METADATA>" in read_bytes(path)[:4096]


def _tntp_lines(path: Path, settings: TableSettings) -> Iterator[tuple[str, str]]:
    """Where each line is, and its text. A comment starts with a tilde."""
    for number, line in enumerate(decode(read_bytes(path), path, settings.encoding).splitlines(), start=1):
        if text := line.partition("~")[0].strip():
            yield f"{path}, line {number}", text


def _tntp_links(path: Path, settings: TableSettings) -> tuple[list[tuple[str, str]], list[str]]:
    links, stated = [], {}
    for where, line in _tntp_lines(path, settings):
        if tag := re.match(r"<([^>]*)>\s*(\S*)", line):
            key = " ".join(tag[1].upper().split())
            if key in ("FIRST THRU NODE", "NUMBER OF LINKS"):
                require(re.fullmatch(r"[0-9]{1,18}", tag[2]), f"{where}: <{key}> must be a whole number")
                stated[key] = int(tag[2])
        elif link := re.match(r"([0-9]{1,18})\s+([0-9]{1,18})(\s|;|$)", line):
            links.append((str(int(link[1])), str(int(link[2]))))
        else:
            raise InputError(f"{where}: expected the numbers of two nodes, but found {line[:40]!r}")
    # A file that was cut short lacks roads, and a plan for it would leave them unguarded.
    count = stated.get("NUMBER OF LINKS", len(links))
    require(count == len(links), f"{path}: <NUMBER OF LINKS> is {count:,}, but the file has {len(links):,}")
    nodes = {node for link in links for node in link}
    return links, [node for node in nodes if int(node) < stated.get("FIRST THRU NODE", 0)]


def _read_places(path: Path, settings: TableSettings) -> Places:
    if not _is_tntp(path):
        table = read_table(path, ("node", "x", "y"), (), ("x", "y"), settings)
        table.contexts("node", default="1")  # which refuses a node that stands twice
        points = zip(table.numbers("x").tolist(), table.numbers("y").tolist(), strict=True)
        return dict(zip(table.names("node"), points, strict=True))
    places: Places = {}
    for where, line in _tntp_lines(path, settings):
        cells = line.replace(";", " ").split()
        if places or (cells and cells[0].isdigit()):
            try:
                places[str(int(cells[0]))] = parse_number(cells[1], "."), parse_number(cells[2], ".")
            except (ValueError, IndexError):
                raise InputError(f"{where}: expected a node, x and y, but found {line[:40]!r}") from None
    require(places, f"{path}: it holds no coordinates")
    return places
