import numpy as np
import pytest

from netdsl.ir.plan import BACKUP, Route, Routes
from netdsl.kernels import route_store
from netdsl.kernels.commodities import commodities_of

SPEC = """
hours day, night
topology duplex {
  links {
    | from | to | capacity |
    | a    | b  | 1        |
    | b    | c  | 1        |
    | a    | c  | 1        |
  }
}
demands {
  | from | to | rate@day | rate@night | protected |
  | a    | c  | 0.1      | 0          | true      |
  | a    | c  | 0.2      | 0.7        | false     |
}
routing single_path { reroute = false }
"""
DETOUR, DIRECT = np.array([0, 2]), np.array([4])


@pytest.fixture
def commodities_and_store(load_text):
    problem = load_text(SPEC)
    commodities = commodities_of(problem)
    return commodities, route_store.empty_store(problem, commodities)


def test_an_emptied_link_is_exactly_empty(commodities_and_store):
    _, store = commodities_and_store
    route_store.place(store, 0, DIRECT, 1)
    route_store.place(store, 1, DIRECT, 1)
    assert store.load[:, 4].tolist() == [0.1 + 0.2, 0.7]
    route_store.remove(store, 0)
    route_store.remove(store, 1)
    assert not store.load.any()


def test_undo_goes_back_to_the_first_note(commodities_and_store):
    _, store = commodities_and_store
    route_store.place(store, 0, DETOUR, 2)
    before, journal = route_store.cloned(store), route_store.journal_for(store)
    for slot, path in (0, DIRECT), (1, DETOUR), (1, DIRECT):
        route_store.note(journal, store, slot)
        route_store.place(store, slot, path, len(path))
    route_store.undo(journal, store)
    assert list(route_store.routes_of(store).rows()) == [Route(0, hour, (0, 2)) for hour in (0, 1)]
    assert store.load == pytest.approx(before.load)


def test_routes_survive_the_store_but_a_split_demand_keeps_only_its_main_path(commodities_and_store):
    commodities, store = commodities_and_store
    protected = [route for hour in (0, 1) for route in (Route(0, hour, (4,)), Route(0, hour, (0, 2), role=BACKUP))]
    split = [route for hour in (0, 1) for route in (Route(1, hour, (4,), 0.3), Route(1, hour, (0, 2), 0.7))]
    route_store.fill_store(store, commodities, Routes.of(protected + split))
    assert set(route_store.routes_of(store).rows()) == {*protected, Route(1, 0, (0, 2)), Route(1, 1, (0, 2))}
    assert store.load == pytest.approx(np.array([[0.3, 0, 0.3, 0, 0.1, 0], [0.7, 0, 0.7, 0, 0, 0]]))
