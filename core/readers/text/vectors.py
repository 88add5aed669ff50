"""Vectors in brackets, as OpenFOAM writes forces and motions: `0.5 (1 2 3) (4 5 6)`."""

import re

_VECTOR = re.compile(rb"^\s*[-\d][^(\n]*\(+[-\d]\S* +[-\d]\S* +[-\d]", re.MULTILINE)
_HEADER = re.compile(rb"^#\s*Time\s.*$", re.MULTILINE)
_SPACES_FOR_BRACKETS = bytes.maketrans(b"()", b"  ")


def has_vectors(head: bytes) -> bool:
    return b"(" in head[-4096:] and len(_VECTOR.findall(head[-65536:])) > 1


def flattened(block: bytes, width: int) -> bytes:
    """A header with one name for each vector gets one for each component."""

    def by_component(match: re.Match[bytes]) -> bytes:
        names = match[0].lstrip(b"#").split()[1:]
        if 1 + 3 * len(names) != width:
            return match[0]
        return b"# Time " + b" ".join(name + end for name in names for end in (b"_x", b"_y", b"_z"))

    block = block.translate(_SPACES_FOR_BRACKETS)
    return _HEADER.sub(by_component, block) if b"#" in block else block


def flat_width(head: bytes) -> int:
    return len(head.translate(_SPACES_FOR_BRACKETS).rsplit(b"\n", 2)[-2].split())
