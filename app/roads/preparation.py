"""Turns a road graph into a `Network`, and keeps the result on disk for other processes to map."""

import json
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path

import numpy as np

from app.cache import cache_dir
from app.kernels import Ints
from app.roads.graph import RoadGraph, routable
from app.roads.labelling import build_labels
from app.roads.landmarks import build_potentials
from app.roads.network import Network

LAYOUT = 1
"""Raise it when the arrays change, or when a reader makes something else of the same file."""
GRAPH_ARRAYS = [field.name for field in fields(RoadGraph) if field.name != "dropped"]
INDEX_ARRAYS = ["starts", "entries", "via", "potentials"]


def prepare(graph: RoadGraph) -> Network:
    """Prepare a network in memory only."""
    graph = routable(graph)
    return Network(graph, _build_index(graph))


def prepare_cached(content_hash: str, read: Callable[[], RoadGraph]) -> Network:
    """Map the network prepared from this content, calling `read` only if there is none yet."""
    folder = cache_dir() / "networks" / f"{LAYOUT}-{content_hash}"
    if not folder.is_dir():
        _save(routable(read()), folder)
    arrays = {name: np.asarray(np.load(folder / f"{name}.npy", "r")) for name in GRAPH_ARRAYS + INDEX_ARRAYS}
    index = {name: arrays.pop(name) for name in INDEX_ARRAYS}
    return Network(RoadGraph(**arrays, dropped=json.loads((folder / "dropped.json").read_text())), index)


def _build_index(graph: RoadGraph) -> dict[str, Ints]:
    return build_labels(graph) | {"potentials": build_potentials(graph)}


def _save(graph: RoadGraph, folder: Path) -> None:
    folder.parent.mkdir(parents=True, exist_ok=True)
    draft = Path(tempfile.mkdtemp(dir=folder.parent, prefix="draft-"))
    try:
        for name, array in (
            {name: getattr(graph, name) for name in GRAPH_ARRAYS} | _build_index(graph)
        ).items():
            np.save(draft / f"{name}.npy", array)
        (draft / "dropped.json").write_text(json.dumps(graph.dropped))
        draft.chmod(0o755)
        draft.rename(folder)
    except OSError:
        if not folder.is_dir():  # Otherwise another process finished first, with the same result.
            raise
    finally:
        shutil.rmtree(draft, ignore_errors=True)
