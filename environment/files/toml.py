"""Writing a scenario file: a header for each section and fleet, and each key on one line."""

from collections.abc import Iterator, Mapping
from typing import Any

import tomlkit


def sections_of(document: Mapping[str, Any]) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Yield the path and the keys of the top of the file, and then of each section."""
    sections = {name: keys for name, keys in document.items() if isinstance(keys, Mapping)}
    yield (), {key: value for key, value in document.items() if key not in sections}
    for name, keys in sections.items():
        if name == "fleets":
            yield from (((name, fleet), numbers) for fleet, numbers in keys.items())
        elif name == "day" and isinstance(keys.get("profiles"), Mapping):
            yield (name,), {key: value for key, value in keys.items() if key != "profiles"}
            yield (name, "profiles"), keys["profiles"]
        else:
            yield (name,), keys


def toml_text(document: Mapping[str, Any], comments: Mapping[str, str] | None = None) -> str:
    """Return a document without its None values. `comments` go by key or section."""
    comments, parts = dict(comments or {}), []
    for path, keys in sections_of(document):
        part = tomlkit.document()
        for key, value in keys.items():
            if value is not None:
                item = tomlkit.item(_inline(value))
                if key in comments and path[1:] != ("profiles",):
                    item.comment(comments[key]).trivia.comment_ws = "  "
                part[key] = item
        remark = f"# {comments.pop(path[0])}\n" if path and path[0] in comments else ""
        header = f"[{tomlkit.key(path).as_string()}]\n" if path else ""
        parts.append(remark + header + part.as_string())
    return "\n".join(parts)


def _inline(value: Any) -> Any:
    if isinstance(value, Mapping):
        table = tomlkit.inline_table()
        table.update({key: _inline(item) for key, item in value.items() if item is not None})
        return table
    if isinstance(value, list | tuple):
        array = tomlkit.array()
        array.extend(map(_inline, value))
        array.multiline(any(isinstance(item, str) for item in value))  # notes are long
        return array
    return value
