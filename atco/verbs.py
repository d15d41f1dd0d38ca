"""The verbs of a shift that a roster has a part in. Only here do the two meet."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from atco.shift import api

Verb = TypeVar("Verb", bound=Callable[..., Any])


def standby_for(case: Any) -> Any:
    """A shift that came from a roster may call in that roster's people."""
    if not case.roster:
        return None
    from atco.roster.tasks.standby import RosterStandby

    return RosterStandby(**case.roster)


def _with_standby(verb: Verb) -> Verb:
    @wraps(verb)
    def call(case: Any, *arguments: Any, **options: Any) -> Any:
        case = api.read(case)
        return verb(case, *arguments, **{"standby": standby_for(case)} | options)

    return cast(Verb, call)


solve = _with_standby(api.solve)
replan = _with_standby(api.replan)
