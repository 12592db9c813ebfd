"""The flags of every command that reads files."""

from pipeline.cli.flags import Flag

TABLE_FLAGS = (
    Flag("sheet", "files.sheets", list[str], "Read only this sheet. Repeatable.", "NAME"),
    Flag("ignore", "files.ignore", list[str], "Leave this column out. Repeatable.", "HEADER"),
    Flag(
        "encoding",
        "files.encoding",
        str,
        "The encoding of text files, such as windows-1251.",
        "NAME",
    ),
    Flag(
        "decimal",
        "files.decimal",
        str,
        "The decimal mark, which decides how 1,234 is read.",
        "comma|point",
    ),
    Flag("date_order", "files.date_order", str, "How to read 03/04/2023.", "dmy|mdy|ymd"),
)

STUDY_FLAGS = (
    *TABLE_FLAGS,
    Flag("skip_bad_rows", "files.skip_bad_rows", bool, "Leave out rows that cannot be read."),
)

FILE_FLAGS = (
    Flag(
        "vehicle",
        "files.vehicle",
        str,
        "The vehicle's name, for a table that does not give it.",
        "NAME",
    ),
    *TABLE_FLAGS,
)
