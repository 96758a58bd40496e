"""The method that picks methods: a quick search for a first plan, then a proof where there is hope of one."""

from typing import ClassVar

from netdsl.algorithms.background import searching_meanwhile
from netdsl.algorithms.exact.direct import lowering_refusal
from netdsl.algorithms.exact.sizes import SMALL, SMALL_TREE, route_columns
from netdsl.algorithms.method import Method
from netdsl.algorithms.registry import METHODS
from netdsl.algorithms.subproblems import shapes
from netdsl.algorithms.task import Task
from netdsl.compiler.features import Feature
from netdsl.compiler.normal_form import NormalForm
from netdsl.ir.problem import Problem

# The most route columns at which a MILP is worth its time.
_HOPE_OF_A_PROOF = {"modules on paths": 600, "modules on splits": 4_000, "continuous": 2_000, "open links": 60_000}
_LARGEST_MILP = 400_000

_GENERAL = Feature.OTHER_OBJECTIVE, Feature.OTHER_CONSTRAINT
_QUICK_ROUNDS = {"local_search": 30, "module_search": 2, "topology_search": 20}


class Auto(Method):
    summary: ClassVar[str] = "picks the methods that suit the problem"

    def takes_all_objectives(self, problem: Problem) -> bool:
        return any(map(lowering_refusal, shapes(problem)))

    def run(self, task: Task) -> None:
        form = task.form
        if len(task.problem.objectives) > 1 or lowering_refusal(task.problem):
            _run(task, "hierarchical")
            return
        columns, search = route_columns(task.problem), _search_for(form)
        if form.has(Feature.FIXED_CAPACITY) and _applies("column_generation", form) and not _opens_links(form):
            _route_on_paths(task, search, columns)
        else:
            _design(task, search, columns)
        _run(task, "hierarchical" if form.has(*_GENERAL) or not _applies(search, form) else search)


def _route_on_paths(task: Task, search: str, columns: int) -> None:
    from netdsl.algorithms.exact.column_generation import PathSearch

    if columns > SMALL:
        _run(task, search, rounds=0)
    if task.done:
        return
    task.begin("column_generation")
    paths = PathSearch(task, compact=columns > _LARGEST_MILP and task.form.has(Feature.PROTECTED))
    paths.relax()
    if columns > SMALL:
        _run(task, search, rounds=_QUICK_ROUNDS[search])
    with searching_meanwhile(task, _method(search) if columns > SMALL else None):
        if not task.done and not paths.compact:
            task.begin("column_generation")
            paths.close_gap(proving=not task.form.has(*_GENERAL))
        if columns <= _LARGEST_MILP:
            _run(task, "milp")


def _design(task: Task, search: str, columns: int) -> None:
    form = task.form
    searched_well = _applies(search, form)
    if columns > (_hope_of_a_proof(form) if searched_well else _LARGEST_MILP):
        _run(task, search, rounds=None if searched_well else _QUICK_ROUNDS[search])
        return
    if columns <= SMALL // 4 and not form.has(Feature.CONTINUOUS):
        _run(task, "milp", nodes=SMALL_TREE)
    _run(task, search, rounds=_QUICK_ROUNDS[search])
    with searching_meanwhile(task, _method(search)):
        _run(task, "milp")


def _search_for(form: NormalForm) -> str:
    """The search that suits the capacity. If it does not see a general term, its plans are only a start."""
    seen = NormalForm(form.problem, {f: where for f, where in form.features.items() if f not in _GENERAL}, form.prices)
    if form.has(Feature.MODULAR, Feature.TIERED) and _applies("module_search", seen):
        return "module_search"
    if (not form.has(Feature.FIXED_CAPACITY) or _opens_links(form)) and _applies("topology_search", seen):
        return "topology_search"
    return "local_search"


def _opens_links(form: NormalForm) -> bool:
    return form.has(Feature.OPEN_PRICE, Feature.CONNECTIVITY, Feature.DEGREE)


def _hope_of_a_proof(form: NormalForm) -> int:
    if form.has(Feature.MODULAR, Feature.TIERED):
        return _HOPE_OF_A_PROOF["modules on splits" if form.has(Feature.SPLITTABLE) else "modules on paths"]
    return _HOPE_OF_A_PROOF["continuous" if form.has(Feature.CONTINUOUS) else "open links"]


def _method(name: str, **arguments: object) -> Method:
    return METHODS.load(name)(**arguments)


def _applies(name: str, form: NormalForm) -> bool:
    try:
        return _method(name).refusal(form) is None
    except Exception:
        return False


def _run(task: Task, name: str, **arguments: object) -> None:
    if not task.done:
        task.begin(name)
        _method(name, **arguments).run(task)
