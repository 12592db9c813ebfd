"""A tournament tree of one key a train: row 1 holds the least, and the lower train wins a tie."""

from models.records import Table


def set_key(agenda: Table, train: int, key: float) -> None:
    """The second half of the rows are the trains' own, in order; their count is a power of two."""
    row = len(agenda) // 2 + train
    agenda[row]["key"] = key
    while row > 1:
        row >>= 1
        left = 2 * row
        winner = agenda[left + (agenda[left + 1]["key"] < agenda[left]["key"])]
        parent = agenda[row]
        if parent["train"] == winner["train"] and winner["train"] != train:
            return
        parent["key"] = winner["key"]
        parent["train"] = winner["train"]
