"""Units named in headers and after numbers."""

from connectors.files.tables.vocabulary import key_of, words_of

_MM_PER_UNIT = {
    key_of(word): millimetres
    for words, millimetres in (
        ("mm мм millimetres millimeters millimeter", 1.0),
        ("cm см", 10.0),
        ("in inch inches zoll дюйм дюймы дюймов дюймах дюйми инча инчове", 25.4),
        ("m м metres meters meter", 1e3),
        ("km км kms kilometres kilometers kilometer километры километрах", 1e6),
        ("mi mile miles meilen миля мили миль милях милі", 1_609_344.0),
    )
    for word in words.split()
}
_MULTIPLES = {
    key_of(word): multiple
    for words, multiple in (
        ("thousand thousands 1000 тыс тис хил tsd tausend", 1e3),
        ("million millions млн mio", 1e6),
    )
    for word in words.split()
}
_PREPOSITIONS = ("in", "в", "у", "x")


def is_unit_word(word: str) -> bool:
    return word in _MM_PER_UNIT or word in _MULTIPLES or word in _PREPOSITIONS


def unit_words(text: str) -> list[str]:
    """`words_of`, with an inch mark spelt out."""
    inch_mark = "″" in text or text.count('"') == 1
    return words_of(text) + ["inch"] * inch_mark


def conversion(words: list[str], field: str) -> float | None:
    """The factor from the unit among `words` to the one that ends `field`'s name, if both exist."""
    target = None if "_per_" in field else {"mm": 1.0, "km": 1e6}.get(field.rpartition("_")[2])
    # "in" is an inch only at the end: not in "diameter in mm" or "km in service".
    lengths = [
        w for i, w in enumerate(words, 1) if w in _MM_PER_UNIT and (w != "in" or i == len(words))
    ]
    multiples = [_MULTIPLES[word] for word in words if word in _MULTIPLES]
    if target is None or not (lengths or multiples):
        return None
    # A lone "m" before "km" or "miles" is not metres, so the last unit counts.
    factor = _MM_PER_UNIT[lengths[-1]] / target if lengths else 1.0
    return factor * (multiples[0] if multiples else 1.0)
