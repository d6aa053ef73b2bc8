"""Tell the encoding of text that is not UTF-8."""

import re

# Nearly any bytes are valid in these, so one is taken only if it gives a word of a table's header.
_SIGNS = {
    ("cp932", "Shift-JIS"): r"年|歳|体重|体長|[ぁ-ヿ]{2}",
    ("gb18030", "GB 18030"): r"年龄|年份|体重|体长",
    ("cp949", "Windows-949"): r"연도|년도|연령|체중|체장",
    ("cp1251", "Windows-1251"): r"(?i)\b(?:год|годы|возраст|масса|длина)\b",
}
_SAMPLE = 20_000


def decode_legacy(content: bytes) -> tuple[str, str]:
    """The text, and the name of the encoding."""
    for (codec, name), sign in _SIGNS.items():
        if re.search(sign, content[:_SAMPLE].decode(codec, errors="replace")):
            try:
                return content.decode(codec), name
            except UnicodeDecodeError:
                continue
    return content.decode("cp1252", errors="replace"), "Windows-1252"
