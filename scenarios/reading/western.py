"""Whether bytes that are not UTF-8 are plainly Western European text, as Excel's ordinary CSV is on Western Windows.

Almost any bytes decode as Windows-1252. Those of another code page then give words that no Western language spells.
"""

import re

_ALPHABETS = (
    "æøåéèêóòôü",  # Danish and Norwegian
    "åäöéü",  # Swedish and Finnish
    "äöüßé",  # German
    "àâæçéèêëîïôœùûüÿ",  # French and Dutch
    "áéíñóúü",  # Spanish and Irish
    "àáâãçéêíóôõú",  # Portuguese
    "àçèéìíïòóùúü",  # Italian and Catalan
)
_LETTERS = "".join(sorted(set("".join(_ALPHABETS))))
_WORD = re.compile(r"[A-Za-z\x80-\uffff]+")
_PUNCTUATION = re.compile(
    "[\xa0\xad\u2013\u2014\u2018\u2019\xb4·•…\xd7°€§©®™±‰¼½¾]|^[“”„«»¿¡µ]|[“”«»²ºª]$|^£$|(?<=m)³$"
)
_MISPLACED = re.compile(
    rf"""[{_LETTERS}]{{3}} | ^[{_LETTERS}]{{2}}$ | ñ(?![aeiouáéíóú]) | õ(?!e) | ã(?![oeis]|$) | ç(?![aouàáâãéêíóôõúû]|$)
    | [ìù](?!$) | œ(?![dilnrsu])""",
    re.VERBOSE,
)
_NOT_THIS_TEXT = re.compile(
    rb"[\0-\x08\x0e-\x19\x1b-\x1f] | [\xc2-\xc5\xd0\xd1][\x80-\xbf] | \xe2\x80 | [\xa1-\xff]{4}", re.VERBOSE
)
"""Control characters, UTF-8 that has been pasted together with something else, and other scripts."""


def western_text(data: bytes) -> tuple[str, str] | None:
    """The text and its first word that is not ASCII, or None if the bytes may well be something else."""
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError:
        return None
    lines = (line for line in text.splitlines() if not line.isascii())
    words = dict.fromkeys(word for line in lines for word in _WORD.findall(line) if not word.isascii())
    # DOS has its ä and ö where Windows has quotation marks.
    paired = sum(map(text.count, "“”„")) % 2 == 0
    if _NOT_THIS_TEXT.search(data) or not paired or not all(map(_is_western, words)):
        return None
    return text, next(iter(words), "")


def _is_western(word: str) -> bool:
    for part in _PUNCTUATION.split(word):
        accented = {letter for letter in part.lower() if not letter.isascii()}
        has_inner_capital = not part.isupper() and any(letter.isupper() and not letter.isascii() for letter in part[1:])
        if has_inner_capital or _MISPLACED.search(part.lower()):
            return False
        if not any(accented <= set(alphabet) for alphabet in _ALPHABETS):
            return False
    return True
