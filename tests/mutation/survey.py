"""One run of the suite without bugs: which tests pass, how soon, and which bugs they would meet.

Bug n has two marks: 2n is set just before its statement, 2n + 1 in any function near it.
"""

import ast
from collections import defaultdict
from pathlib import PurePosixPath
from statistics import fmean

from tests.mutation.imports import imported
from tests.mutation.sandbox import MARK

_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)
_ON_KAFKA = ("tests/kafka/", "tests/chaos/")


def marked(texts, imports, bugs):
    """The files that get marks, and the numbers of the bugs whose own statement has one."""
    trees, exact = {}, set()

    def functions(path):
        if path not in trees:
            trees[path] = ast.parse(texts[path])
        return [node for node in ast.walk(trees[path]) if isinstance(node, _FUNCTIONS)]

    for number, bug in bugs.items():
        is_plain = bug.path not in imports.compiled
        if is_plain and (place := _place(functions(bug.path), bug.span)):
            _insert(*place, 2 * number)
            exact.add(number)
        near = {bug.path} if is_plain else set()
        if number not in exact:
            near |= imports.plain_users(bug.path)
        for function in (function for path in near for function in functions(path)):
            _insert(function.body, int(ast.get_docstring(function) is not None), 2 * number + 1)
    return {path: ast.unparse(tree) for path, tree in trees.items()}, exact


def _insert(block, at, mark):
    block.insert(at, ast.parse(MARK.format(mark)).body[0])
    block[at].lineno = block[at].end_lineno = 0


def _place(functions, span):
    """The block and the index of the innermost statement around the span."""
    around = [
        ((node.lineno, node.col_offset), block, at)
        for function in functions
        for parent in ast.walk(function)
        for _, block in ast.iter_fields(parent)
        if isinstance(block, list)
        for at, node in enumerate(block)
        if isinstance(node, ast.stmt)
        and (node.lineno, node.col_offset) <= span[:2] < (node.end_lineno, node.end_col_offset)
    ]
    return max(around, key=lambda place: place[0])[1:] if around else None


def file_of(test):
    return test.partition("::")[0]


def likeliest_first(passed, number, bug, is_exact, root):
    """Lists of tests: those that reach the bug, those that come near it, and the others.

    The slow tests on Kafka are taken only where no other test gets as close.
    """
    reaching = [result for result in passed if 2 * number in result.marks]
    if is_exact and not reaching:
        return []
    # A fixture that several tests share leaves its marks on the first of them only.
    files = {file_of(result.test) for result in reaching}
    tiers = [reaching, [], []]
    for result in passed:
        if 2 * number not in result.marks:
            is_near = 2 * number + 1 in result.marks or file_of(result.test) in files
            tiers[1 if is_near else 2].append(result)
    tiers = [tier for tier in tiers if tier]
    if not all(result.test.startswith(_ON_KAFKA) for result in tiers[0]):
        tiers = [[one for one in tier if not one.test.startswith(_ON_KAFKA)] for tier in tiers]
    return [_ordered(tier, bug.path, root) for tier in tiers if tier]


def _ordered(results, path, root):
    """File by file, to share fixtures: those that mirror or import `path`, then the quickest."""
    by_file = defaultdict(list)
    for result in sorted(results, key=lambda result: result.seconds):
        by_file[file_of(result.test)].append(result)

    def rank(file):
        folder = PurePosixPath(file.removeprefix("tests/")).parent
        mirrors = len(folder.parts) > 1 and PurePosixPath(path).is_relative_to(folder)
        is_close = mirrors or imported((root / file).read_text("utf-8"), [path])
        return not is_close, fmean(result.seconds for result in by_file[file])

    return [result for file in sorted(by_file, key=rank) for result in by_file[file]]
