"""OpenFOAM's tables: vectors in brackets, `0.5 (1 2 3) (4 5 6)`, and the headers above them."""

import re
from collections.abc import Callable

_VECTOR = re.compile(rb"^[ \t]*[-\d][^(\n]*\(+[-\d]\S* +[-\d]\S* +[-\d]", re.MULTILINE)
_HEADER = re.compile(rb"^#[ \t]*Time\b.*$", re.MULTILINE)
_PROBE = re.compile(rb"^# Probe (\d+) \(", re.MULTILINE)
_PROBE_NUMBERS = re.compile(rb"^#[ \t]+Probe(?:[ \t]+\d+)+[ \t]*\n", re.MULTILINE)
_ANGLES = re.compile(rb"^# Angle Units\s*:\s*(deg|rad)", re.MULTILINE)
_SPACES_FOR_BRACKETS = bytes.maketrans(b"()", b"  ")
_COMPONENTS = {3: "x y z", 6: "xx xy xz yy yz zz", 9: "xx xy xz yx yy yz zx zy zz"}


def flattener(head: bytes, field: str) -> Callable[[bytes], bytes] | None:
    """What turns a block into a plain table with a name for each column, if it is OpenFOAM's.

    `field` is the file's name, which is all that says what probes measure.
    """
    has_vectors = b"(" in head[-4096:] and len(_VECTOR.findall(head[-65536:])) > 1
    probes = _PROBE.findall(head) if head.startswith(b"# Probe") else []
    if not (has_vectors or probes):
        return None
    row = re.search(rb"^[ \t]*[-\d].*", head, re.MULTILINE)
    # The size of each scalar and innermost vector after the time.
    sizes = [
        len(one.split())
        for one in re.findall(rb"(?<=\()[^()]+(?=\))|[^\s()]+", row[0] if row else b"")
    ][1:]
    angles = _ANGLES.search(head[:4096])

    def renamed(header: re.Match[bytes]) -> bytes:
        stem = re.sub(r"\W", "_", field)
        names = [f"{stem}_{int(n)}" for n in dict.fromkeys(probes)] or _names(
            header[0].decode(errors="replace"), len(sizes)
        )
        is_flat = not probes and len(
            header[0].translate(_SPACES_FOR_BRACKETS, b"#").split()
        ) == 1 + sum(sizes)
        if is_flat or len(names) != len(sizes):
            return header[0]
        columns = []
        for name, size in zip(names, sizes, strict=True):
            parts = _COMPONENTS.get(size, " ".join(map(str, range(size)))).split()
            is_angle = angles and size == 3 and name.casefold() in ("rotation", "orientation")
            unit = f"[{angles[1].decode()}]" if angles and is_angle else ""
            columns += [name] if size == 1 else [f"{name}_{part}{unit}" for part in parts]
        return " ".join(["# Time", *columns]).encode()

    def flatten(block: bytes) -> bytes:
        if b"#" in block:
            block = _HEADER.sub(renamed, _PROBE_NUMBERS.sub(b"", block))
        return block.translate(_SPACES_FOR_BRACKETS)

    return flatten


def _names(header: str, count: int) -> list[str]:
    """`forces(pressure viscous)` names two vectors. Between tabs, a name may hold spaces."""
    text = header.partition("Time")[2]
    nested = [
        f"{group}_{part}".strip("_")
        for group, parts in re.findall(r"\b(\w{1,99})(?:\(([^()]*)\))?", text)
        for part in parts.replace(",", " ").split() or [""]
    ]
    return (
        nested
        if len(nested) == count
        else ["_".join(n.split()) for n in text.split("\t") if n.strip()]
    )
