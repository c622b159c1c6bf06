"""Bytes to text, as any Windows or Unix program saves it."""

from charset_normalizer import from_bytes

UTF_8 = "utf-8-sig"
# Left to choose among all code pages, the library takes Windows-1252 for another.
_ENCODINGS = ["utf_8", "cp1252", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
_ANY_MESS = 10.0  # Codes and numbers are no language, and must not be refused for it.


def encoding_of(data: bytes) -> str:
    """`data` is a whole file, or its start up to the end of a character."""
    found = from_bytes(data, cp_isolation=_ENCODINGS, threshold=_ANY_MESS, preemptive_behaviour=False)
    # The library ranks by how much a reading looks like prose, but valid UTF-8 is no accident. Only the zero bytes
    # of UTF-16 can pass for it, where there is no accent.
    unicode = (match for match in found if match.encoding == "utf_8" and (match.multi_byte_usage or b"\0" not in data))
    best = next(unicode, found.best())
    return best.encoding if best and best.encoding != "utf_8" else UTF_8


def start_of(chunk: bytes) -> bytes:
    """The first chunk of a longer file, without a character that may be cut in two."""
    return chunk[: next((end for end in range(len(chunk) // 4 * 4, 0, -4) if chunk[end - 1] < 128), 0)]


def decoded(data: bytes) -> str:
    return data.decode(encoding_of(data), errors="replace")
