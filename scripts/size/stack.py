"""The most stack that a call can use: the heaviest path through the call graph that gcc writes.

A call through a pointer counts as the heaviest function that it can reach. The porter's callbacks
and memory functions count as nothing.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from .objects import MEMORY_FUNCTIONS, function_addresses
from .pointers import Bindings, Pointers, Unbounded

# The name of a static function has its file in front, and so has the position of a call.
NODE = re.compile(r'title: "(?:[^"]*:)?([^"]+)" label: "[^"]*\\n(\d+) bytes \((\S+)\)')
EDGE = re.compile(r'sourcename: "(?:[^"]*:)?([^"]+)" targetname: "(?:[^"]*:)?([^"]+)"'
                  r'(?: label: "[^"]*:(\d+:\d+)")?')


class Chain(NamedTuple):
    """Functions that call each other, and the sum of their frames in bytes."""
    size: int = 0
    frames: tuple[tuple[str, int], ...] = ()

    def __str__(self) -> str:
        return " > ".join(f"{name} {size}" for name, size in self.frames)


class CallGraph:
    """For a volume of one format."""

    def __init__(self, object_file: Path, pointers: Pointers):
        graph = object_file.with_suffix(".ci").read_text()
        self.frames: dict[str, int] = {}
        self.calls: dict[str, list[tuple[str, str]]] = defaultdict(list)
        self.chains: dict[tuple[str, Bindings], Chain] = {}
        self.pointers = pointers
        for caller, callee, position in EDGE.findall(graph):
            self.calls[caller].append((callee, position))
        for name, size, kind in NODE.findall(graph):
            if kind == "dynamic":
                raise Unbounded(f"{name} has a frame of any size")
            self.frames[name] = int(size)

        # Of two functions with the same code, gcc may keep one and give it both names.
        addresses = function_addresses(object_file)
        kept = {addresses[name]: name for name in self.frames if name in addresses}
        self.aliases = {name: kept.get(address, name) for name, address in addresses.items()}

    def heaviest(self, names: Iterable[str]) -> Chain:
        return max(self.chain_from(name, frozenset(), ()) for name in names)

    def callees(self, name: str, bindings: Bindings) -> Iterator[tuple[str, Bindings]]:
        for callee, position in self.calls[name]:
            if callee == "__indirect_call":
                targets = self.pointers.targets(position, bindings)
                if targets is None:
                    raise Unbounded(f"cannot tell what the call at {position} in {name} reaches")
                in_this_build = targets & self.aliases.keys()
                yield from ((target, bindings) for target in in_this_build)
            elif callee not in MEMORY_FUNCTIONS:
                original = callee.split(".")[0]  # gcc's copies have names like "visit.part.0"
                yield callee, self.pointers.bind(position, original, bindings)

    def chain_from(self, name: str, bindings: Bindings, callers: tuple[str, ...]) -> Chain:
        name = self.aliases.get(name, name)
        if name in callers:
            raise Unbounded("recursion: " + " > ".join((*callers[callers.index(name):], name)))
        if name not in self.frames:
            raise Unbounded(f"the frame of {name} is not known")
        if (name, bindings) not in self.chains:
            rest = max((self.chain_from(callee, bound, (*callers, name))
                        for callee, bound in self.callees(name, bindings)), default=Chain())
            size = self.frames[name]
            self.chains[name, bindings] = Chain(size + rest.size, ((name, size), *rest.frames))
        return self.chains[name, bindings]


def heaviest_chain(object_file: Path, formats: list[Pointers], calls: set[str]) -> Chain:
    return max(CallGraph(object_file, pointers).heaviest(calls) for pointers in formats)
