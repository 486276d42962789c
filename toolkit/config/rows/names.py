"""How the values in `vary`, and the members of a comparison, are shown in their rows' labels."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from toolkit._util.json_types import JsonObject
from toolkit.config.catalogue import has_trait
from toolkit.config.layers import leaves
from toolkit.config.values.interpolation import Interpolated, marks_in
from toolkit.config.values.quoted_numbers import as_number
from toolkit.config.values.recording import recorded
from toolkit.model.declaration import Trait
from toolkit.plugin_api.hooks import KINDS
from toolkit.results.scored_under import changes_in_words, value_in_words

#: What a row may say of itself, beside its settings.
NOTES = ("label", "published_cost", "source")


def row_names(
    rows: Sequence[Mapping[str, object]], keys: Sequence[str], taken: Sequence[object] = ()
) -> list[object]:
    """Each row's own name, which is under these keys, or else its settings in words.

    A name that is `taken`, or that an earlier row has, gets a number.
    """
    seen = Counter(map(str, taken))
    names = []
    for row in rows:
        stated = [row[key] for key in keys if row.get(key) is not None]
        name = _joined(stated) if stated else _settings_in_words(row)
        seen[str(name)] += 1
        if seen[str(name)] > 1 and not isinstance(name, Interpolated):
            name = f"{name} #{seen[str(name)]}"
        names.append(name)
    return names


def _joined(words: Sequence[object]) -> object:
    text = " ".join(map(str, words))
    return Interpolated(text) if any(marks_in(list(words))) else text


def _settings_in_words(row: Mapping[str, object]) -> object:
    """Such as "greedy step=2 blocks=4". A plugin goes by its name, and an option by its last word."""
    words: list[object] = []
    for key, value in leaves({key: value for key, value in row.items() if key not in NOTES}):
        last = key.rpartition(".")[2]
        if isinstance(value, str) and (last == "name" or key in KINDS):
            words.append(value)
        else:
            words.append(f"{last}={value_in_words(recorded(value, key))}")
    text = " ".join(map(str, words)) or "as given"
    return Interpolated(text) if any(marks_in(dict(row))) and "${." not in text else text


def shown_values(key: str, values: Sequence[object]) -> list[object]:
    """A plugin is shown by its name. Two of one name also show how they differ, or else their numbers."""
    records = [recorded(value, key) for value in values]
    if key == "score_under" or key.endswith("problem.stages"):
        return _in_words(key, values, records)
    plugins = [record for record in records if isinstance(record, dict)]
    twins = Counter(str(plugin.get("name")) for plugin in plugins)
    by_name_alone = [{"name": record} for record in records if isinstance(record, str)]
    differing = _differing_options([*plugins, *by_name_alone])
    is_text = has_trait(key, Trait.TEXT)
    shown: list[object] = []
    for number, (value, record) in enumerate(zip(values, records, strict=True), 1):
        if isinstance(value, Interpolated) and "${." not in value:
            shown.append(value)  # Each row shows what it stands for there.
        elif not isinstance(record, dict):
            shown.append(record if is_text else as_number(record))
        elif not isinstance(value, Mapping) and (twins[str(record.get("name"))] > 1 or "name" not in record):
            shown.append(f"{record.get('name') or ''}#{number}")
        elif "name" in record:
            shown.append(_with_options(record, differing))
        else:
            shown.append(record)
    return shown


def _in_words(key: str, values: Sequence[object], records: Sequence[object]) -> list[object]:
    """For settings that are nested too deeply to be read as they are. Those that read alike are numbered."""
    texts = []
    for record in records:
        if key == "score_under" and isinstance(record, dict):
            texts.append(changes_in_words(record))
        else:
            texts.append(value_in_words(record))
    twins = Counter(texts)
    shown: list[object] = []
    for number, (value, text) in enumerate(zip(values, texts, strict=True), 1):
        if twins[text] > 1:
            text += f"#{number}"
        marks = list(marks_in(value))
        if marks and not any("${." in mark for mark in marks):
            text = Interpolated(text)  # Each row shows what it stands for there.
        shown.append(None if value is None else text)
    return shown


def told_apart(plugins: Sequence[JsonObject]) -> list[str]:
    """Each one's name, with the options in which it differs from others of that name."""
    differing = _differing_options(plugins)
    return [_with_options(plugin, differing) for plugin in plugins]


def _differing_options(plugins: Sequence[JsonObject]) -> dict[str, set[str]]:
    """For each name, the options that its plugins do not all agree on."""
    firsts: dict[str, JsonObject] = {}
    differing: dict[str, set[str]] = defaultdict(set)
    for plugin in plugins:
        name = str(plugin.get("name"))
        first = firsts.setdefault(name, plugin)
        differing[name].update(key for key in (*first, *plugin) if first.get(key) != plugin.get(key))
    return differing


def _with_options(plugin: JsonObject, differing: Mapping[str, set[str]]) -> str:
    name = str(plugin["name"])
    words = [name]
    for key, value in plugin.items():
        if key not in differing[name]:
            continue
        if key.endswith("_options") and isinstance(value, dict):
            words += [f"{keyword}={inner}" for keyword, inner in value.items()]
        else:
            words.append(f"{key}={value}")
    return " ".join(words)
