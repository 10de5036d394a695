"""Finds out which functions each call through a pointer can reach.

A call reaches all that is ever put into the field or variable that it goes through. A volume has
one format, so the formats' tables count one at a time. A parameter is told apart by its caller: it
is bound to what the call on the way there has passed.

The fields of the public structs are the porter's to fill. Into any other holder, something must be
seen to go, if only the NULL of an operation that no format has.
"""

from __future__ import annotations

from .syntax import (FORMATS, WRAPPERS, Node, Program, descendants, function_named, holder_named,
                     is_null, parts)

Bindings = frozenset[tuple[str, str]]  # a parameter, and a function that it may hold

PORTER, NULL = "the porter's callback", "a null pointer"


class Unbounded(Exception):
    """The code does something whose use of the stack cannot be told."""


class Pointers:
    """Those of a volume of one format. Calls are known by their position, as LINE:COLUMN."""

    def __init__(self, program: Program, format_name: str):
        self.program, self.format_name = program, format_name
        self.holders: set[str] = set()  # those that lead to a call
        self.calls = {self.program.position(call): call for call in self.program.all("CallExpr")}
        self.reached = {name for position in self.calls
                        for name in self.targets(position, frozenset()) or ()}

    def functions_in(self, value: Node, bindings: Bindings, seen: set[str]) -> set[str]:
        if is_null(value) or self.program.formats.get(value["id"]) not in (None, self.format_name):
            return {NULL}
        if value["kind"] in WRAPPERS:
            return self.functions_in(parts(value)[0], bindings, seen)
        if name := function_named(value):
            return {name}
        if holder := holder_named(value):
            if value["kind"] == "MemberExpr":
                bindings = frozenset()  # a field keeps what an earlier call has put there
            return self.functions_held(holder, bindings, seen)
        if value["kind"] == "ConditionalOperator":
            return self.functions_in_any(parts(value)[1:], bindings, seen)
        if value["kind"] == "InitListExpr":
            return self.functions_in_any(parts(value), bindings, seen)
        raise Unbounded(f"cannot tell which function is meant at {self.program.position(value)}")

    def functions_in_any(self, values: list[Node], bindings: Bindings, seen: set[str]) -> set[str]:
        return {name for value in values for name in self.functions_in(value, bindings, seen)}

    def functions_held(self, holder: str, bindings: Bindings, seen: set[str]) -> set[str]:
        if holder in seen:
            return set()
        self.holders.add(holder)
        found = {name for parameter, name in bindings if parameter == holder}
        values = self.program.values[holder]
        if not found:
            values = values + self.program.arguments[holder]
        if holder in self.program.public:
            found.add(PORTER)
        return found | self.functions_in_any(values, bindings, seen | {holder})

    def targets(self, position: str, bindings: Bindings) -> set[str] | None:
        """The module's functions that a call through a pointer reaches; None if there is no such
        call. gcc may give a call the position of the one whose argument it is."""
        callees = [parts(node)[0] for node in descendants(self.calls.get(position, {}))
                   if node.get("kind") == "CallExpr"]
        found = [self.functions_in(callee, bindings, set())
                 for callee in callees if not function_named(callee)]
        if not all(found):
            raise Unbounded(f"cannot tell what the call at {position} reaches")
        return set().union(*found) - {PORTER, NULL} if found else None

    def bind(self, position: str, function: str, bindings: Bindings) -> Bindings:
        """Adds what a call of `function` by its name passes to it."""
        if position not in self.calls or function_named(parts(self.calls[position])[0]) != function:
            return bindings
        return bindings | {(parameter, name)
                           for parameter, value in self.program.passed_by(self.calls[position])
                           if parameter in self.holders
                           for name in self.functions_in(value, bindings, set())}


def pointers_of_each_format(program: Program) -> list[Pointers]:
    found = [Pointers(program, name) for name in FORMATS]
    if strays := program.addresses_taken().difference(*(pointers.reached for pointers in found)):
        raise Unbounded(f"cannot tell which call reaches {', '.join(sorted(strays))}")
    return found
