"""What a network keeps of its file: ids, street names and units."""

import random

import networkx as nx
import pytest

from arztui_engine import InputError
from arztui_engine.network.build import draw_network, graph_network
from tests.support import FIXTURES, lattice, network_of, public_data, write

VILLAGE = FIXTURES / "village"


def gmns(*rows, header="link_id,from_node_id,to_node_id,directed,length,allowed_uses", **keys):
    return network_of(write("link.csv", "\n".join([header, *rows, ""])), **keys)


def from_graph(graph):
    return graph_network(graph, lattice().network).network


def ends(network):
    return {road_id: network.road_name(road) for road, road_id in enumerate(network.road_ids)}


@pytest.mark.parametrize(
    ("name", "ids"),
    [
        ("tntp", "1 2 3 4 5"),
        ("gmns", "a b c d e"),
        ("village.graphml", "1_2_0 2_1_0 2_3_0 3_4_0 4_2_0"),
    ],
)
def test_the_ids_of_the_village(name, ids):
    assert network_of(VILLAGE / name).road_ids == tuple(ids.split())


@pytest.mark.parametrize(
    ("rows", "ids"),
    [
        (["7,a,b,0", "8,b,c"], "7 7_back 8"),
        (["7,a,b,0", "7,b,c", "8,c,a"], "a_b_7 b_a_7 b_c_7 8"),
        (["0,a,b", "0,b,c", "8,c,a"], "a_b_0 b_c_0 8"),
        (["7,a,b", "7,b,c,1,5,walk"], "a_b_7"),
        ([",a,b,0", "1,b,c"], "a_b b_a 1"),
        ([",a,b,1,9", ",a,b,1,2", ",a,b,1,5"], "a_b.3 a_b a_b.2"),
        ([",a,b", "a_b,c,d", "a_b.2,d,c"], "a_b.3 a_b a_b.2"),
        (["7,a,b,0", "7_back,b,c"], "7 7_back.2 7_back"),
        ([",a,a,0"], "a_a a_a.2"),
    ],
)
def test_missing_repeated_and_clashing_ids(rows, ids):
    assert gmns(*rows).road_ids == tuple(ids.split())


def test_a_tntp_link_keeps_its_number_when_another_is_closed():
    text = "1 2 0 1 1 1 4 0 0 1\n2 3 9 1 1 1 4 5 0 1\n"
    assert network_of(write("net.tntp", text)).road_ids == ("2",)


def test_ids_are_unique_and_do_not_follow_the_order_of_links():
    chance, nodes = random.Random(0), ["a", "b", "a_b", "b_a", "7"]
    own = ["", "", "", "7", "8", "7_back", "a_b", "a_b.2", "a_b_7", "a entry"]
    for _ in range(60):
        rows = [
            f"{chance.choice(own)},{chance.choice(nodes)},{chance.choice(nodes)},"
            f"{chance.randrange(2)},{100 + number}"
            for number in range(8)
        ] + ["x,a,b,1,99"]
        found = []
        for _ in range(2):
            chance.shuffle(rows)
            network = gmns(*rows, network__gates=["a"])
            assert list(map(network.find_road, network.road_ids)) == list(range(network.roads))
            found.append((ends(network), dict(zip(network.road_ids, network.length, strict=True))))
        assert found[0] == found[1]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_a_graph_keeps_its_ids_in_graphml_and_when_other_edges_go(kind):
    graph = nx.gnm_random_graph(12, 30, seed=0, create_using=nx.Graph)
    graph = kind([*graph.edges, *list(graph.edges)[5:8]])
    nx.write_graphml(graph, "graph.graphml")
    before = ends(from_graph(graph))
    assert ends(network_of("graph.graphml")) == before
    graph.remove_edges_from(list(graph.edges)[:3])
    assert ends(from_graph(graph)).items() < before.items()


def test_graphml_edges_with_ids_of_their_own():
    graph = nx.MultiGraph([("a", "b", "e0", {}), ("b", "c", "e1", {})])
    nx.write_graphml(graph, "graph.graphml")
    expected = {"e0": "a→b", "e0_back": "b→a", "e1": "b→c", "e1_back": "c→b"}
    assert ends(network_of("graph.graphml")) == expected


def test_osmnx_roads_are_named_as_networkx_reads_them():
    path = public_data("graphml/piedmont") / "piedmont.graphml"
    expected = {f"{u}_{v}_{key}": f"{u}→{v}" for u, v, key in nx.read_graphml(path).edges}
    assert ends(network_of(path)) == expected


def test_a_stub_takes_no_id_of_a_road():
    network = gmns("a entry,a,b", network__gates=["a"])
    assert network.road_ids == ("a entry", "a entry (gate)", "a exit")


def test_street_names():
    streets = "Rue de l'Église, bas", "Mill Lane", "High Street", "Pond Road", "Back Lane"
    assert network_of(VILLAGE / "gmns", network__gates="zones").road_names == (*streets, "", "")
    assert network_of(VILLAGE / "tntp", network__gates="zones").road_names == ()
    twice = gmns("a,b,Ring,A1", "b,c,NULL,", header="from_node_id,to_node_id,name,name")
    assert twice.road_names == ("Ring", "")


@pytest.mark.parametrize(
    ("name", "street"),
    [
        (["Lake Avenue", "King's Road, West"], "Lake Avenue / King's Road, West"),
        (r"[u'Stra\xdfe', u'Ring']", "Straße / Ring"),
        (r"['a\x']", r"['a\x']"),
        ("[closed]", "[closed]"),
        (float("nan"), ""),
    ],
)
def test_street_names_as_osmnx_gives_them(name, street):
    graph = nx.DiGraph([(1, 2, {"name": name}), (2, 3, {"name": "Ring"}), (3, 1)])
    assert from_graph(graph).road_names == (street, "Ring", "")


@pytest.mark.parametrize(
    ("typed", "hint"),
    [
        ("north-1", "did you mean NORTH1"),
        ("high street", "that is a street: did you mean NORTH1, SOUTH"),
        ("0", 'ids look like "NORTH1"'),
    ],
)
def test_an_unknown_road(typed, hint):
    rows = "NORTH1,a,b,High Street", "SOUTH,b,a,High Street", "x,b,c,"
    network = gmns(*rows, header="link_id,from_node_id,to_node_id,name")
    with pytest.raises(InputError, match=f'there is no road "{typed}"; {hint}'):
        network.find_road(typed)


def test_a_lattice_numbers_its_roads():
    network = draw_network(lattice(network__size=2), None, 0)
    assert (network.road_ids, network.find_road("0"), network.find_road("11")) == ((), 0, 11)
    for typed in ("12", "-1", "a", "", "9" * 5000):
        with pytest.raises(InputError, match="did you mean a number from 0 to 11"):
            network.find_road(typed)


@pytest.mark.parametrize(
    ("name", "speed"), [("tntp", 50), ("gmns", 50), ("village.graphml", 25 * 1.609344)]
)
def test_the_scales_give_back_the_values_of_the_file(name, speed):
    network = network_of(VILLAGE / name, network__gates=["1"])
    assert network.length[:3] * network.length_scale == pytest.approx([1100.5, 1100.5, 2201])
    assert network.speed[:3] * network.speed_scale == pytest.approx([speed, speed, 2 * speed])


def test_no_scale_without_values():
    network = gmns("1,a,b,1,30")
    assert (network.length_scale, network.speed_scale) == (30, None)
