"""Which files import which, and so which ones numba may compile."""

import ast


def imported(source, paths):
    """Those of `paths` that the source imports by name."""
    names = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    return {f"{name.replace('.', '/')}.py" for name in names if name} & set(paths)


class Imports:
    def __init__(self, texts):
        self._of = {path: imported(source, texts) for path, source in texts.items()}
        found = self.importers("models/compiling.py")
        for path in found:
            found += self._of[path] - set(found)
        self.compiled = set(found)

    def importers(self, path):
        return [other for other, paths in self._of.items() if path in paths]

    def plain_users(self, path):
        """The nearest importers that are not compiled."""
        found = self.importers(path)
        for other in found:
            if other in self.compiled:
                found += set(self.importers(other)) - set(found)
        return set(found) - self.compiled
