"""Well logs in LAS 1.2 and 2: sections that begin with ~, the last of which is a table."""

import re

_OPENING = re.compile(rb"(?:[ \t]*(?:#[^\n]*)?\n){0,200}[ \t]*~V")
_SECTION = re.compile(r"^[ \t]*~(\w?).*", re.MULTILINE)
_FIELD = re.compile(r"^[ \t]*([^#\s.][^.\n]*?)[ \t]*\.\S*[ \t]*([^:\s]*)", re.MULTILINE)
_DATA = re.compile(rb"\n[ \t]*~A[^\n]*")


def take_curves(data: bytes) -> tuple[bytes, list[str], str | None]:
    """Return the text with its header as bare comments, the names, and the code for no data."""
    if not _OPENING.match(data):
        return data, [], None
    end = found.end() if (found := _DATA.search(data)) else len(data)
    _, *parts = _SECTION.split(data[:end].decode())
    fields = {
        name.upper(): _FIELD.findall(text)
        for name, text in zip(parts[::2], parts[1::2], strict=True)
    }
    stated = {key.upper(): value for name in "VW" for key, value in fields.get(name, [])}
    is_wrapped = stated.get("WRAP", "").upper() == "YES"
    if not found or "C" not in fields or is_wrapped or stated.get("VERS", "").startswith("3"):
        raise ValueError(
            "this is a LAS well log that is wrapped, of version 3 or cut short, which is not read. "
            "Convert it in Python with: lasio.read(FILE).df().to_csv('log.csv')"
        )
    hidden = b"#\n" * data.count(b"\n", 0, end) + b"#" + data[end:]
    return hidden, [name for name, _ in fields["C"]], stated.get("NULL")
