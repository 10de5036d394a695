"""Finds text in the module's functions. It relies on the layout that clang-format gives them."""

import re

COMMENT_OR_LITERAL = re.compile(r"""/\*.*?\*/|//[^\n]*|"(\\.|[^"\\])*"|'(\\.|[^'\\])*'""", re.S)
FUNCTION = re.compile(r"^\w[^;{}#=]*?\b(?P<name>\w+)\([^;{}]*\)\n(?P<body>\{\n.*?^\})",
                      re.S | re.M)


class Mismatch(Exception):
    """A table does not describe the sources."""


def code_of(source):
    """The source with its comments and literals blanked, so that offsets stay the same."""
    return COMMENT_OR_LITERAL.sub(lambda match: re.sub(r"[^\n]", " ", match[0]), source)


def locate(root, row):
    """The start and end of a row's text in its file. Any white space matches any other."""
    if not (root / row.file).is_file():
        raise Mismatch(f"{row.file}: there is no such file")
    code = code_of((root / row.file).read_text())
    bodies = [match.span("body") for match in FUNCTION.finditer(code)
              if match["name"] == row.function]
    if len(bodies) != 1:
        raise Mismatch(f"{row.file}: {len(bodies)} functions are named {row.function}")
    words = r"\s+".join(map(re.escape, row.text.split()))
    pattern = re.compile(rf"(?!(?<=\w)\w){words}(?!(?<=\w)\w)")
    found = [match.span() for match in pattern.finditer(code, *bodies[0])]
    if len(found) != 1:
        raise Mismatch(f"{row.file}: {row.function} has `{row.text}` {len(found)} times, not once")
    return found[0]


def calls_in(source, names):
    """The calls, in function bodies and in macros, of functions whose names match a pattern."""
    code = code_of(source)
    macros = re.finditer(r"^#define \w+(?P<body>(.*\\\n)*.*)", code, re.M)
    for holder in [*FUNCTION.finditer(code), *macros]:
        yield from re.compile(rf"\b({names})\(").finditer(code, *holder.span("body"))


def mismatches(root, rows, exempt_paths, names):
    """Describes each row that is not found, and each call in fs/ that no row has in its text."""
    spans = []
    for row in rows:
        try:
            spans.append((row.file, *locate(root, row)))
        except Mismatch as mismatch:
            yield str(mismatch)
    for path in exempt_paths:
        if not (root / path).exists():
            yield f"{path}: there is no such file"

    for path in sorted((root / "fs").rglob("*.[ch]")):
        file, source = str(path.relative_to(root)), path.read_text()
        if file.startswith(tuple(exempt_paths)):
            continue
        for call in calls_in(source, names):
            if not any(file == name and start <= call.start() < end for name, start, end in spans):
                line = source.count("\n", 0, call.start()) + 1
                yield f"{file}:{line}: this call of {call[1]} is in neither table"
