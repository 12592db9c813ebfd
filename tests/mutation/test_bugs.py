import ast

import pytest

from tests.mutation.bugs import PACKAGES, bugs_of, draw, sources
from tests.mutation.imports import Imports
from tests.support import ROOT


@pytest.fixture(scope="module")
def texts():
    return sources(ROOT)


@pytest.fixture(scope="module")
def bugs(texts):
    return list(draw(texts, 1, 100).values())


def differences(one, other):
    """The number of separate places in which two syntax trees differ."""
    if isinstance(one, list) and isinstance(other, list) and len(one) == len(other):
        return sum(map(differences, one, other))
    if not isinstance(one, ast.AST) or type(one) is not type(other):
        return int(one != other)
    if isinstance(one, ast.UnaryOp) and ast.dump(one.operand) == ast.dump(other):
        return 1
    return sum(differences(getattr(one, name), getattr(other, name)) for name in one._fields)


def test_the_seed_decides_the_bugs(texts):
    few = dict(list(texts.items())[:20])
    assert draw(few, 1, 10) == draw(few, 1, 10) != draw(few, 2, 10)


def test_every_package_is_drawn_from(bugs):
    assert {bug.path.split("/")[0] for bug in bugs} == set(PACKAGES)


def test_a_planted_file_compiles_and_differs_in_one_place(texts, bugs):
    for bug in bugs:
        planted = bug.planted_in(texts[bug.path])
        compile(planted, bug.path, "exec")
        assert differences(ast.parse(texts[bug.path]), ast.parse(planted)) == 1, bug


def test_annotations_docstrings_logs_and_main_guards_are_left_alone():
    source = '''
def wear(depth: Annotated[int, Above(0)]) -> Literal[1]:
    """Deeper than 1 + 1."""
    log.info("%d", depth + 1)
    return f"µm {-depth}"
if __name__ == "__main__":
    wear(1)
'''
    (bug,) = bugs_of("wear.py", source)
    assert bug.planted_in(source) == source.replace('f"µm {-depth}"', "(f'µm {depth}')")


def test_engines_and_what_they_import_count_as_compiled(texts):
    compiled = Imports(texts).compiled
    assert {"models/wear/engine/line.py", "models/odometer.py"} <= compiled
    assert "models/spares/stock.py" not in compiled
