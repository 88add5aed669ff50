from keelstat.core.readers.options import ReadOptions
from keelstat.core.readers.registry import read_file


def records_in(path, content=None, **options):
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_file(path, ReadOptions(**options)).records


def columns(record):
    return {(name, c.unit): c.values.tolist() for name, c in record.channels.items()}


def codes(record):
    return {note.code for note in record.notes if note.doubtful}
