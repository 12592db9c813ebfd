"""Every small bug that could be planted in the packages, and a seeded draw among them."""

import ast
import copy
import random
from typing import NamedTuple

PACKAGES = ("connectors", "models", "pipeline")

_COMPARISONS = {
    ast.Lt: (ast.LtE, ast.GtE),
    ast.LtE: (ast.Lt, ast.Gt),
    ast.Gt: (ast.GtE, ast.LtE),
    ast.GtE: (ast.Gt, ast.Lt),
    ast.Eq: (ast.NotEq,),
    ast.NotEq: (ast.Eq,),
    ast.Is: (ast.IsNot,),
    ast.IsNot: (ast.Is,),
    ast.In: (ast.NotIn,),
    ast.NotIn: (ast.In,),
}
_OPERATORS = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Div,
    ast.Div: ast.Mult,
    ast.FloorDiv: ast.Mult,
    ast.And: ast.Or,
    ast.Or: ast.And,
}
_OPPOSITES = {"min": "max", "max": "min", "any": "all", "all": "any"}
_EXPRESSIONS = (ast.BinOp, ast.UnaryOp, ast.Compare, ast.Subscript, ast.Slice, ast.Call)
_LOG_METHODS = {"debug", "info", "warning", "error", "exception", "log"}


class Bug(NamedTuple):
    path: str
    kind: str
    span: tuple  # first line, its column, last line, its column; columns count bytes
    before: str
    after: str

    def __str__(self):
        return f"{self.path}:{self.span[0]} {self.kind}: {self.before} -> {self.after}"

    def planted_in(self, source):
        first, start, last, end = self.span
        lines = source.encode().splitlines(keepends=True)
        head = b"".join(lines[: first - 1]) + lines[first - 1][:start]
        tail = lines[last - 1][end:] + b"".join(lines[last:])
        return head.decode() + self.after + tail.decode()


def sources(root):
    paths = (path for package in PACKAGES for path in (root / package).rglob("*.py"))
    return {path.relative_to(root).as_posix(): path.read_text("utf-8") for path in sorted(paths)}


def draw(texts, seed, count):
    """Each possible bug is as likely as any other. Numbered from 1."""
    possible = [bug for path, source in texts.items() for bug in bugs_of(path, source)]
    return dict(enumerate(random.Random(seed).sample(possible, count), 1))


def bugs_of(path, source):
    for node, parent in _code(ast.parse(source)):
        for kind, changed in _changes(node, parent):
            span = (node.lineno, node.col_offset, node.end_lineno, node.end_col_offset)
            after = ast.unparse(changed)
            after = f"({after})" if isinstance(node, ast.expr) else after
            yield Bug(path, kind, span, ast.unparse(node), after)


def _code(parent):
    for field, value in ast.iter_fields(parent):
        for node in value if isinstance(value, list) else [value]:
            is_annotation = field in ("annotation", "returns")
            if isinstance(node, ast.AST) and not is_annotation and not _is_exempt(node):
                yield node, parent
                if not isinstance(node, ast.JoinedStr):
                    yield from _code(node)


def _is_exempt(node):
    match node.value if isinstance(node, ast.Expr) else node:
        case ast.Call(func=ast.Attribute(value=ast.Name(id="log"), attr=method)):
            return method in _LOG_METHODS
        case ast.If(test=ast.Compare(left=ast.Name(id="__name__"))):
            return True
    return False


def _with(node, **fields):
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _changes(node, parent):
    match node:
        case ast.Compare(ops=ops):
            for at, op in enumerate(ops):
                for other in _COMPARISONS[type(op)]:
                    yield "comparison", _with(node, ops=[*ops[:at], other(), *ops[at + 1 :]])
        case ast.BinOp(op=op) | ast.AugAssign(op=op) | ast.BoolOp(op=op) if type(op) in _OPERATORS:
            yield "operator", _with(node, op=_OPERATORS[type(op)]())
        case ast.UnaryOp(op=ast.Not() | ast.USub()):
            yield "negation dropped", node.operand
        case ast.Call(func=ast.Name(id=name)) if name in _OPPOSITES:
            yield "opposite", _with(node, func=ast.Name(_OPPOSITES[name]))
        case ast.Constant(value=bool(value)):
            if isinstance(parent, ast.Return | ast.Assign):
                yield "constant", ast.Constant(not value)
        case ast.Constant(value=int(value) | float(value)):
            if isinstance(parent, (*_EXPRESSIONS, ast.AugAssign)):
                yield "constant", ast.Constant(value + 1)
        case ast.JoinedStr():
            yield from _changes_in_text(node)
    if _has_only_effects(node):
        yield "statement dropped", ast.Pass()


def _changes_in_text(text):
    """Python 3.11 misplaces what is inside an f-string, so the whole string is replaced."""
    for at, part in enumerate(text.values):
        for node, parent in _code(part):
            for kind, changed in _changes(node, parent):
                swapped = copy.deepcopy(part, {id(node): changed})
                yield kind, ast.JoinedStr([*text.values[:at], swapped, *text.values[at + 1 :]])


def _has_only_effects(node):
    """Dropping a statement that binds a name would be too easy to catch."""
    match node:
        case ast.Expr(value=value):
            return not isinstance(value, ast.Constant)
        case ast.Assign(targets=targets):
            return all(isinstance(target, ast.Attribute | ast.Subscript) for target in targets)
    return isinstance(node, ast.AugAssign | ast.Raise | ast.Delete | ast.Break | ast.Continue)
