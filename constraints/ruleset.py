"""Rule files: finding them, following `extends`, and validating what they add up to."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from constraints.days.selectors import VOCABULARY
from constraints.domain import Domain, Worker
from constraints.errors import Faults, InputError, unknown
from constraints.kinds import KINDS
from constraints.kinds.base import Rule
from constraints.language.documents import LISTED, Table, read_toml, validate
from constraints.language.objective import Objective
from constraints.language.selectors import NAMES, Vocabulary, parse_selector
from constraints.names import folded

DEFAULT = "spain"
FORMAT = 1
MOST_RULES = {"rule": 200, "roster": 2000}
RESERVED = {"rule": ("coverage", "staff"), "roster": ("need", "pin", "staff", "request")}
MOST_EXTENDS = 30
_ABOUT = {"text", "source", "when", "who", "soft", "bends", "off", "allows", "refuses"}
_OUTDATED_BY_NEW_BOUNDS = {"text", "allows", "refuses"}


Tables = dict[str, dict[str, Any]]
"""The keys of each rule, by its id."""
Places = dict[tuple[str, str], str]

_HERE = Path(__file__).parent
BUNDLED = _HERE / "bundled" if (_HERE / "bundled").is_dir() else _HERE.parent / "rules"


class RulesFile(Table):
    format: int = Field(FORMAT, ge=1, le=FORMAT, description="The version of this language.")
    name: str = ""
    description: str = ""
    caveat: str | None = Field(
        None, description="Said with each verdict, by this set and those that extend it."
    )
    extends: str = Field("", description="A bundled set, or a path relative to this file.")
    without: Annotated[tuple[str, ...], LISTED] = Field(
        (), description="Inherited rules to drop: ID, roster.ID or roster.*"
    )
    selectors: dict[str, str] = Field(default_factory=dict, description="Names for selectors.")
    rule: dict[str, dict[str, Any]] = Field(default_factory=dict)
    roster: dict[str, dict[str, Any]] = Field(default_factory=dict)
    objective: dict[str, Any] = Field(default_factory=dict)


@dataclass(frozen=True)
class RuleSet:
    name: str
    rules: Mapping[str, Rule]
    """By id, in the files' order."""
    objective: Objective
    description: str = ""
    places: Mapping[str, str] = field(default_factory=dict)
    """Where each rule was last written, for messages."""
    files: tuple[Path, ...] = field(default=(), compare=False)
    """All that it was read from, the one that was asked for last."""
    roster_rules: Mapping[str, Rule] = field(default_factory=dict, repr=False)
    """Those across shifts. `roster` has them as a set of their own."""
    tables: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)
    """All of it, as one file would hold it."""
    exempt: frozenset[str] = frozenset()
    """Names of people who are bound only by the rules that name them."""
    caveat: str = ""
    """What every verdict under these rules must add."""

    @property
    def roster(self) -> "RuleSet":
        places = {id: self.places.get(f"roster.{id}", self.name) for id in self.roster_rules}
        return replace(self, rules=self.roster_rules, places=places)

    def only(self, *ids: str) -> "RuleSet":
        return replace(self, rules={id: self.rules[id] for id in ids})

    def without(self, *ids: str) -> "RuleSet":
        return self.only(*(id for id in self.rules if id not in ids))

    def plus(self, rules: Mapping[str, Rule]) -> "RuleSet":
        return replace(self, rules={**self.rules, **rules})

    @property
    def firm(self) -> "RuleSet":
        """Without its wishes."""
        return self.only(*(id for id, rule in self.rules.items() if not rule.soft))

    def binds(self, id: str, setting: Domain, worker: Worker) -> bool:
        rule = self.rules[id]
        named = worker.name not in self.exempt or "name" in rule.audience()
        return named and rule.applies(setting, worker)

    def named(self, key: str) -> list[str]:
        """The names, tags and so on that its rules are for."""
        mentions = (mention for rule in self.rules.values() for mention in rule.mentioned())
        every = (value for own, value in mentions if own == key)
        return list({folded(value): value for value in every}.values())

    @property
    def source(self) -> str:
        """What a case would call it."""
        path = self.files[-1] if self.files else Path()
        return path.stem if path.parent == BUNDLED or not self.files else str(path.absolute())

    def is_bundled(self, id: str) -> bool:
        return self.place(id).startswith(str(BUNDLED))

    def place(self, id: str) -> str:
        return self.places.get(id, f"{self.name}: rule {id}")


def bundled_rules() -> list[str]:
    return sorted(path.stem for path in BUNDLED.glob("*.toml"))


def load_rules(source: "str | PathLike[str] | RuleSet" = DEFAULT) -> RuleSet:
    """Read a bundled set by its name, or a file."""
    if isinstance(source, RuleSet):
        return source
    path = find_rules(str(source), Path(), "rules")
    faults = Faults()
    lineage = _lineage(path)
    tables: dict[str, Tables] = {"rule": {}, "roster": {}}
    places: Places = {}
    named: dict[str, str] = {}
    default = BUNDLED / f"{DEFAULT}.toml"
    goals = (dict(lineage).get(default) or _read(default)).objective
    for origin, file in lineage:
        for id in file.without:
            with faults.at(f"{origin}, key without"):
                _drop(tables, id)
        for name, text in file.selectors.items():
            with faults.at(f"{origin}, key selectors.{name}"):
                named[_checked_selector_name(name)] = text
                places["selectors", name.lower()] = f"{origin}, key selectors.{name}"
        for axis, own in tables.items():
            if len(own.keys() | getattr(file, axis).keys()) > MOST_RULES[axis]:
                raise InputError(f"{origin}: more than the limit of {MOST_RULES[axis]:,} rules")
            inherited = list(own)
            for id, keys in getattr(file, axis).items():
                places[axis, id] = f"{origin}: {'roster ' if axis == 'roster' else ''}rule {id}"
                with faults.at(places[axis, id]):
                    table = _override(own.get(id, {}), keys)
                    if origin.parent != BUNDLED:
                        _check_kind(axis, id, table, inherited)
                    own[id] = table
        goals = _replace(goals, file.objective, rivals=("weights", "ranking"))
        with faults.at(str(origin)):
            objective = validate(Objective, goals, f"{origin}: objective")
    for name, text in named.items():
        with faults.at(places["selectors", name]):
            _check_on_either_axis(text, named)
    rules = _validated("rule", tables["rule"], places, named, faults)
    if all(p.parent == BUNDLED or not (file.roster or file.selectors) for p, file in lineage):
        across: Mapping[str, Rule] = _BundledRosterRules(tables["roster"], places, named)
    else:
        across = _validated("roster", tables["roster"], places, named, faults)
    faults.raise_any()
    name = lineage[-1][1].name or path.stem
    description = lineage[-1][1].description
    caveat = next((file.caveat for _, file in lineage[::-1] if file.caveat is not None), "")
    whole = {
        "name": name,
        "description": description,
        "caveat": caveat,
        "selectors": named,
        **tables,
        "objective": goals,
    }
    where = {
        ("roster." if axis == "roster" else "") + id: p
        for (axis, id), p in places.items()
        if axis in tables
    }
    files = tuple(path for path, _ in lineage)
    return RuleSet(name, rules, objective, description, where, files, across, whole, caveat=caveat)


def _kinds(axis: str) -> Mapping[str, type[Rule]]:
    if axis == "rule":
        return KINDS
    from constraints.days.kinds import DAY_KINDS  # late, so that a shift need not wait for them

    return DAY_KINDS


def _words(axis: str, named: dict[str, str]) -> Vocabulary:
    return replace(VOCABULARY, named=named) if axis == "roster" else Vocabulary(named=named)


def _validated(
    axis: str, tables: Tables, places: Places, named: dict[str, str], faults: Faults
) -> dict[str, Rule]:
    rules = {}
    words = _words(axis, named)
    for id, table in tables.items():
        with faults.at(place := places[axis, id]):
            kind = _kinds(axis)[str(table["kind"]).strip().lower()]
            if not (rule := validate(kind, table, place, words)).off:
                rules[id] = rule
    return rules


@dataclass(eq=False)
class _BundledRosterRules(Mapping[str, Rule]):
    """They hold no fault, so they are built only for a roster. That saves a shift's command 30 ms."""

    tables: Tables
    places: Places
    named: dict[str, str]

    @cached_property
    def _rules(self) -> dict[str, Rule]:
        rules = _validated("roster", self.tables, self.places, self.named, faults := Faults())
        faults.raise_any()
        return rules

    def __getitem__(self, id: str) -> Rule:
        return self._rules[id]

    def __iter__(self) -> Iterator[str]:
        return iter(self._rules)

    def __len__(self) -> int:
        return len(self._rules)


def _drop(tables: dict[str, dict[str, Any]], name: str) -> None:
    axis, _, id = name.partition(".")
    found = [(own, name) for own in tables.values() if name in own] or [
        (own, each) for own in [tables.get(axis, {})] for each in own if id in (each, "*")
    ]
    if not found and id != "*":
        raise ValueError(
            unknown("inherited rule", name, (id for own in tables.values() for id in own))
        )
    for own, each in found:
        del own[each]


def _checked_selector_name(name: str) -> str:
    if not re.fullmatch(r"[^\W\d][\w-]*", name) or name.lower() in NAMES:
        raise ValueError("a selector's name is one word, and none that the language has already")
    return name.lower()


def _check_on_either_axis(text: str, named: dict[str, str]) -> None:
    try:
        parse_selector(text, _words("rule", named))
    except ValueError:
        parse_selector(text, _words("roster", named))


def rules_beside(named: object, path: Path) -> str:
    """What the key `rules` of the file at this path stands for: a bundled name, or a whole path."""
    if isinstance(named, dict):
        return str(path.absolute())
    bundled = not named or str(named).lower() in bundled_rules()
    return str(named if bundled else (path.parent / str(named)).absolute())


def rule_files(source: str | None) -> list[Path]:
    """Every file that a rule set is read from, as far as they can be read."""
    try:
        return [path for path, _ in _lineage(find_rules(source, Path(), ""))] if source else []
    except InputError:
        return [Path(source or "")]


def find_rules(name: str, folder: Path, place: str) -> Path:
    """A bundled set, or a file seen from a folder."""
    if name.lower() in bundled_rules():
        return BUNDLED / f"{name.lower()}.toml"
    try:
        if (folder / name).is_file():
            return folder / name
    except OSError:
        pass
    nearby = [path.name for path in folder.glob("*.toml")]
    raise InputError(f"{place}: {unknown('rule set or file', name, bundled_rules() + nearby)}")


def _read(path: Path) -> RulesFile:
    """A case or a roster may hold its rules itself, in a table `rules`."""
    tables = read_toml(path)
    if isinstance(own := tables.get("rules"), dict) and "staff" in tables:
        return validate(RulesFile, own, f"{path}, table rules")
    return validate(RulesFile, tables, str(path))


def _lineage(path: Path) -> list[tuple[Path, RulesFile]]:
    """A file after all that it extends, oldest first."""
    files = [(path, _read(path))]
    if not files[0][1].model_fields_set:
        raise InputError(
            f'{path}: the file is empty; did you mean to start with extends = "spain"?'
        )
    while parent := files[-1][1].extends:
        place = f"{files[-1][0]}, key extends"
        path = find_rules(parent, files[-1][0].parent, place)
        if any(path.samefile(earlier) for earlier, _ in files):
            circle = " -> ".join(str(each) for each in [*(p for p, _ in files), path])
            raise InputError(
                f"{place}: {parent!r} closes a circle ({circle}); did you mean a bundled set?"
            )
        if len(files) == MOST_EXTENDS:
            raise InputError(f"{place}: more than the limit of {MOST_EXTENDS} files in a chain")
        files.append((path, _read(path)))
    return files[::-1]


def _replace(old: dict[str, Any], new: dict[str, Any], rivals: tuple[str, ...]) -> dict[str, Any]:
    """Lay new keys over old ones. Giving one of the rivals drops the others."""
    dropped = rivals if new.keys() & rivals else ()
    return {key: value for key, value in old.items() if key not in dropped} | new


def _override(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    if any(new[key] != old.get(key) for key in new.keys() - _ABOUT):
        old = {key: value for key, value in old.items() if key not in _OUTDATED_BY_NEW_BOUNDS}
    if (
        new.keys() & {"forbid", "require"} and old.get("kind") == "run"
    ):  # uk's max-work was a pattern
        new = {"kind": "pattern"} | new
    if "kind" in new and new["kind"] != old.get("kind"):
        old = {key: value for key, value in old.items() if key in _ABOUT}
    return _replace(old, new, rivals=("forbid", "require"))


def _check_kind(axis: str, id: str, table: dict[str, Any], inherited: list[str]) -> None:
    if id in RESERVED[axis]:
        raise ValueError("this id is kept for a plan's structure; did you mean another?")
    if "kind" not in table:
        misspelt = [key for key in table if "did you mean 'kind'" in unknown("", key, ["kind"])]
        if misspelt:
            raise ValueError(unknown("key", misspelt[0], ["kind"]))
        raise ValueError(f"a new rule needs a kind, and {unknown('inherited rule', id, inherited)}")
    if str(table["kind"]).strip().lower() not in _kinds(axis):
        raise ValueError(unknown("kind", str(table["kind"]), _kinds(axis)))


def made_rule(**keys: Any) -> Rule:
    """A rule of the program's own, from the keys that a file would have."""
    return KINDS[keys["kind"]].model_validate(keys)
