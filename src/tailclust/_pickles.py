"""The private paths by which pickles name classes that have since moved.

A pickle finds a class by its module and its name. Each former module is stood in for by an empty
one, which imports a class from its present home when a pickle asks for it.
"""

from __future__ import annotations

import importlib
import sys
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec

# For each former module, where each of its classes is now.
_MOVED = {
    "_frozen": {"FrozenMapping": "_support.frozen.FrozenMapping"},
    "_joint": {},
    "_joint.events": {"Event": "_answers.events.Event"},
    "_joint.record": {"Record": "_storms.record.Record", "Side": "_storms.record.Side"},
    "_margins": {"Margins": "_screening.order_statistics.OrderStatistics"},
    "_sample.containers": {"Unpacked": "_table.containers.Unpacked"},
    "_sample.fields": {"Coordinate": "_table.fields.Coordinate", "Grid": "_table.fields.Grid"},
    "_sample.margins": {"Margins": "_screening.order_statistics.OrderStatistics"},
    "_sample.names": {"Given": "_table.names.Given"},
}


def _stand_in(former: str, classes: dict[str, str]) -> None:
    def find(name: str) -> object:
        if name not in classes:
            raise AttributeError(f"module {former!r} has no attribute {name!r}")
        home, _, present = classes[name].rpartition(".")
        return getattr(importlib.import_module(f".{home}", __package__), present)

    module = module_from_spec(ModuleSpec(former, None))
    vars(module)["__getattr__"] = find
    sys.modules[former] = module


def keep_former_paths() -> None:
    for former, classes in _MOVED.items():
        _stand_in(f"{__package__}.{former}", classes)
