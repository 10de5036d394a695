"""Reads from clang's syntax tree which values a C file puts into which holders.

A holder is a struct's field, a variable or a parameter, and is known by clang's id for it.
"""

from __future__ import annotations

import json
import re
import subprocess
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Node = dict[str, Any]

# Expressions that have the value of their first part, or of a piece of it.
WRAPPERS = {"ParenExpr", "ImplicitCastExpr", "UnaryOperator", "ArraySubscriptExpr"}

FORMATS = ("fat", "exfat")  # the name of a format's table starts with one of these


def descendants(node: Node) -> Iterator[Node]:
    waiting = [node]
    while waiting:
        node = waiting.pop()
        if node:
            yield node
            waiting += parts(node)


def parts(node: Node, kind: str | None = None) -> list[Node]:
    """clang lists the values of an array that is only partly filled under another key."""
    inner = node.get("inner", node.get("array_filler", []))
    return [part for part in inner if kind in (None, part.get("kind"))]


def unwrap(node: Node) -> Node:
    while node["kind"] in WRAPPERS:
        node = parts(node)[0]
    return node


def function_named(node: Node) -> str | None:
    declaration = unwrap(node).get("referencedDecl", {})
    return str(declaration["name"]) if declaration.get("kind") == "FunctionDecl" else None


def holder_named(node: Node) -> str | None:
    node = unwrap(node)
    holder: str | None = node.get("referencedMemberDecl", node.get("referencedDecl", {}).get("id"))
    return holder


def is_null(node: Node) -> bool:
    return node["kind"] == "ImplicitValueInitExpr" or node.get("castKind") == "NullToPointer"


class Program:
    def __init__(self, source: Path, header: Path):
        self.line_starts = [match.start() for match in re.finditer(b"(?m)^", source.read_bytes())]
        self.nodes = list(descendants(json.loads(subprocess.check_output(
            ["clang", "-std=c11", "-ffreestanding", "-fsyntax-only", "-Xclang", "-ast-dump=json",
             source]))))
        self.fields = {f"{node['tagUsed']} {node['name']}": parts(node, "FieldDecl")
                       for node in self.all("RecordDecl")
                       if node.get("name") and node.get("completeDefinition")}
        self.parameters = {node["name"]: parts(node, "ParmVarDecl")
                           for node in self.all("FunctionDecl") if parts(node, "CompoundStmt")}
        self.public = {field["id"] for name in re.findall(r"(struct \w+) {", header.read_text())
                       for field in self.fields[name]}
        self.formats = {node["id"]: name for name in FORMATS for table in self.all("VarDecl")
                        if table["name"].startswith(f"{name}_")
                        and re.fullmatch(r"const struct \w+", table["type"]["qualType"])
                        for node in descendants(table) if "id" in node}
        self.values: dict[str | None, list[Node]] = defaultdict(list)
        for holder, value in self.stores():
            self.values[holder].append(value)
        self.arguments: dict[str, list[Node]] = defaultdict(list)
        for call in self.all("CallExpr"):
            for parameter, value in self.passed_by(call):
                self.arguments[parameter].append(value)

    def all(self, kind: str) -> list[Node]:
        return [node for node in self.nodes if node.get("kind") == kind]

    def stores(self) -> Iterator[tuple[str | None, Node]]:
        """Each value that is put into a holder, other than as an argument."""
        for node in self.all("VarDecl"):
            if "init" in node:
                yield node["id"], parts(node)[0]
        for node in self.all("BinaryOperator"):
            if node["opcode"] == "=":
                yield holder_named(parts(node)[0]), parts(node)[1]
        for node in self.all("InitListExpr"):
            fields = self.fields.get(node["type"]["qualType"].removeprefix("const "), [])
            yield from zip((field["id"] for field in fields), parts(node))

    def passed_by(self, call: Node) -> Iterator[tuple[str, Node]]:
        callee, *arguments = parts(call)
        parameters = self.parameters.get(function_named(callee), [])
        return zip((parameter["id"] for parameter in parameters), arguments)

    def position(self, node: Node) -> str:
        begin = node["range"]["begin"]
        offset = begin.get("expansionLoc", begin)["offset"]
        line = bisect(self.line_starts, offset)
        return f"{line}:{offset - self.line_starts[line - 1] + 1}"

    def addresses_taken(self) -> set[str]:
        callees = {id(unwrap(parts(call)[0])) for call in self.all("CallExpr")}
        return {name for node in self.all("DeclRefExpr")
                if id(node) not in callees and (name := function_named(node))}
