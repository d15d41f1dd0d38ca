"""The verbs of a shift that a roster has a part in. Only here do the two meet."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from atco.shift import api

Verb = TypeVar("Verb", bound=Callable[..., Any])


def _with_standby(verb: Verb) -> Verb:
    """A shift that came from a roster may call in that roster's people."""

    @wraps(verb)
    def call(case: Any, *arguments: Any, **options: Any) -> Any:
        if (case := api.read(case)).roster:
            from atco.roster.tasks.standby import RosterStandby

            options.setdefault("standby", RosterStandby(**case.roster))
        return verb(case, *arguments, **options)

    return cast(Verb, call)


solve, replan = _with_standby(api.solve), _with_standby(api.replan)
