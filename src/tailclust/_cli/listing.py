"""``tailclust dissimilarities``."""

from __future__ import annotations

import argparse
import sys

from .._dissimilarities import bind, registry
from .._support.printing import printable


def run(arguments: argparse.Namespace) -> None:
    providers = registry.providers()
    rows = [("name", "kind", "source")]
    for provider in sorted(providers, key=lambda provider: provider.name):
        remarks = []
        try:
            kind = "compiled" if bind(registry.load(provider)).compiled else "Python"
        except (Exception, SystemExit) as error:  # one broken plugin must not hide the others
            kind, remarks = "broken", [str(error.__cause__ or error)]
        first, *rivals = [other for other in providers if other.name == provider.name]
        if rivals and first.source != "built-in":
            remarks.append("name clash: uninstall one, or pass an instance")
        elif provider is not first:
            remarks.append("ignored: the name is built in")
        rows.append((provider.name, kind, "; ".join([provider.source, *remarks])))
    width = max(len(name) for name, _, _ in rows)
    for name, kind, source in rows:
        print(printable(f"{name:<{width}}  {kind:<8}  {source}"))
    for problem in registry.scan()[1]:
        print(printable(f"note: {problem}; reinstall it if it holds a plugin"), file=sys.stderr)
