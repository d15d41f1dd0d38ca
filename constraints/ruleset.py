"""Rule files: finding them, following `extends`, and validating what they add up to."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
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
"""Where each rule or named selector was last written, by its axis and its id."""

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
        """The rules across shifts, as a set of their own."""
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
        """The same set without its wishes."""
        return self.only(*(id for id, rule in self.rules.items() if not rule.soft))

    def binds(self, id: str, setting: Domain, worker: Worker) -> bool:
        """Whether the rule with this id applies to a worker."""
        rule = self.rules[id]
        if worker.name in self.exempt and "name" not in rule.audience():
            return False
        return rule.applies(setting, worker)

    def named(self, key: str) -> list[str]:
        """The names, tags and so on that its rules are for."""
        mentions = (mention for rule in self.rules.values() for mention in rule.mentioned())
        every = (value for own, value in mentions if own == key)
        return list({folded(value): value for value in every}.values())

    @property
    def source(self) -> str:
        """What a case would call it."""
        if not self.files:
            return ""
        path = self.files[-1]
        return path.stem if path.parent == BUNDLED else str(path.absolute())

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
    lineage = _lineage(find_rules(str(source), Path(), "rules"))
    default = BUNDLED / f"{DEFAULT}.toml"
    default_file = dict(lineage).get(default) or _read(default)
    stack = _Stack(goals=default_file.objective)
    for origin, file in lineage:
        stack.add(origin, file)
    return stack.rule_set(lineage)


@dataclass
class _Stack:
    """What some rule files add up to, each laid over those that it extends."""

    goals: dict[str, Any]
    """The keys of the objective."""
    tables: dict[str, Tables] = field(default_factory=lambda: {"rule": {}, "roster": {}})
    """By axis."""
    selectors: dict[str, str] = field(default_factory=dict)
    places: Places = field(default_factory=dict)
    faults: Faults = field(default_factory=Faults)
    objective: Objective = field(init=False)

    def add(self, origin: Path, file: RulesFile) -> None:
        for id in file.without:
            with self.faults.at(f"{origin}, key without"):
                _drop(self.tables, id)
        for name, text in file.selectors.items():
            place = f"{origin}, key selectors.{name}"
            with self.faults.at(place):
                self.selectors[_checked_selector_name(name)] = text
                self.places["selectors", name.lower()] = place
        self._add_rules(origin, "rule", file.rule)
        self._add_rules(origin, "roster", file.roster)
        self.goals = _replace(self.goals, file.objective, rivals=("weights", "ranking"))
        with self.faults.at(str(origin)):
            self.objective = validate(Objective, self.goals, f"{origin}: objective")

    def _add_rules(self, origin: Path, axis: str, added: Tables) -> None:
        tables = self.tables[axis]
        if len(tables.keys() | added.keys()) > MOST_RULES[axis]:
            raise InputError(f"{origin}: more than the limit of {MOST_RULES[axis]:,} rules")
        inherited = list(tables)
        what = "roster rule" if axis == "roster" else "rule"
        for id, keys in added.items():
            self.places[axis, id] = f"{origin}: {what} {id}"
            with self.faults.at(self.places[axis, id]):
                table = _override(tables.get(id, {}), keys)
                if origin.parent != BUNDLED:
                    _check_kind(axis, id, table, inherited)
                tables[id] = table

    def rule_set(self, lineage: list[tuple[Path, RulesFile]]) -> RuleSet:
        """Validate all of it, and raise every fault that has been found."""
        for name, text in self.selectors.items():
            with self.faults.at(self.places["selectors", name]):
                _check_on_either_axis(text, self.selectors)
        rules = _validated("rule", self.tables["rule"], self.places, self.selectors, self.faults)
        roster_rules = self._roster_rules(lineage)
        self.faults.raise_any()
        path, last = lineage[-1]
        caveats = [file.caveat for _, file in lineage if file.caveat is not None]
        about = {
            "name": last.name or path.stem,
            "description": last.description,
            "caveat": caveats[-1] if caveats else "",
        }
        return RuleSet(
            name=about["name"],
            description=about["description"],
            caveat=about["caveat"],
            rules=rules,
            roster_rules=roster_rules,
            objective=self.objective,
            places=self._places_by_id(),
            files=tuple(path for path, _ in lineage),
            tables={**about, "selectors": self.selectors, **self.tables, "objective": self.goals},
        )

    def _roster_rules(self, lineage: list[tuple[Path, RulesFile]]) -> Mapping[str, Rule]:
        tables = self.tables["roster"]
        own_files = [file for path, file in lineage if path.parent != BUNDLED]
        if any(file.roster or file.selectors for file in own_files):
            return _validated("roster", tables, self.places, self.selectors, self.faults)
        return _BundledRosterRules(tables, self.places, self.selectors)

    def _places_by_id(self) -> dict[str, str]:
        places = {}
        for (axis, id), place in self.places.items():
            if axis == "rule":
                places[id] = place
            elif axis == "roster":
                places[f"roster.{id}"] = place
        return places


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
    """The rules of one axis that are in force. What is wrong with any is added to `faults`."""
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
    """A bundled set's roster rules, built on first use.

    They hold no fault, and a shift's command saves 30 ms.
    """

    tables: Tables
    places: Places
    named: dict[str, str]

    @cached_property
    def _rules(self) -> dict[str, Rule]:
        faults = Faults()
        rules = _validated("roster", self.tables, self.places, self.named, faults)
        faults.raise_any()
        return rules

    def __getitem__(self, id: str) -> Rule:
        return self._rules[id]

    def __iter__(self) -> Iterator[str]:
        return iter(self._rules)

    def __len__(self) -> int:
        return len(self._rules)


def _drop(tables: dict[str, Tables], name: str) -> None:
    """Remove what an entry of `without` names: ID on either axis, AXIS.ID or AXIS.*"""
    holders = [own for own in tables.values() if name in own]
    axis, _, id = name.partition(".")
    if holders:
        for own in holders:
            del own[name]
    elif id == "*":
        tables.get(axis, {}).clear()
    elif id in tables.get(axis, {}):
        del tables[axis][id]
    else:
        raise ValueError(unknown("inherited rule", name, chain(*tables.values())))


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
    """Read one rules file. A case or a roster may hold its rules itself, in a table `rules`."""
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
    """The keys of a rule, once a file's own are laid over the inherited ones."""
    if any(new[key] != old.get(key) for key in new.keys() - _ABOUT):
        old = {key: value for key, value in old.items() if key not in _OUTDATED_BY_NEW_BOUNDS}
    # Released files may override uk's max-work as the pattern that it then was.
    if new.keys() & {"forbid", "require"} and old.get("kind") == "run":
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
