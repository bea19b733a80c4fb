"""Bad input to the FoRTE plugin."""

import pytest

import ringdike as rd
from districts import SEA, TOWN

pytestmark = pytest.mark.filterwarnings("ignore:With breach_size")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"elements.sea.properties": {}}, 'needs the field properties."forte.reach"'),
        ({"areas.farms.properties": {}}, 'of the area "farms"'),
        ({f"{SEA}.material": "W8"}, 'lacks "W8", the material of the element "sea"'),
        ({f"{SEA}.weir_coefficient": 2.6}, "check its unit"),
        ({f"{SEA}.gates.sill": [1, 5]}, "is not below the crest"),
        ({f"{TOWN}.volume": [0, 4e5, 3e5, 4e7]}, "does not rise with the level"),
        ({f"{TOWN}.volume": [1, 4e5, 4e6, 4e7]}, "does not rise from 0"),
        ({f"{TOWN}.surface": 5}, "needs either level and volume, or surface"),
        ({f"{TOWN}.sills": {"farm": 1}}, 'did you mean "farms"'),
        ({f"{TOWN}.sills": {"town": 1}}, "is this subbasin itself"),
        ({'areas.farms.properties."forte.subbasin".sills': {"town": 1}}, "give each sill once"),
        ({f"{TOWN}.sills": {}, "elements.sea.protects": ["town", "farms"]}, "over two basins"),
        ({"elements.lake.protects": "town"}, 'finds no reach for the subbasin "farms"'),
        ({"hazard.level": [1, 2, 3], "elements.lake.protects": "town", f"{TOWN}.sills": {}}, "no surge could enter"),
        ({"hazard.rain.sea": [1, 2, 3]}, 'finds no subbasin for the rain at the site "sea"'),
        ({"elements.sea.mechanisms.breach.design_level": 6}, "lies above the crest"),
        ({"elements.sea.mechanisms.breach.probability": [0.1, 1]}, "has 2 values, not 8"),
        ({"elements.sea.mechanisms.breach.probability": [0.1] * 7 + [0.01]}, "falls from 0.1 to 0.01"),
        ({"hazard.sites": {"sea": [1, 2, 3]}}, 'needs the load "level"'),
        ({"hazard.base": 1.5}, "lies below base"),
        ({"hazard.storm": [1, 2, 2]}, "holds a number twice"),
        ({"hazard.shape.holding": 0.7}, "sum to more than 1"),
        ({"hazard.series": {"storm": [1, 1], "time": [0, 1], "sites": {"x": [0, 1]}}}, "has no rows for storm 2"),
        ({"hazard.series": {"storm": [1, 1], "time": [0, 0], "sites": {"x": [0, 1]}}}, "comes twice"),
        ({"aggregator.materials.x": {"depth": [1], "width": [1]}}, "one for each of the 3 bands"),
        ({"analyses.trace.storm": 9}, "they run from 1 to 3"),
        ({"analyses.trace.stratum": 2}, "is no stratum"),
        ({"aggregator": {"kind": "series"}}, "needs event trees"),
        ({"hazard": {"kind": "gumbel", "location": 2, "scale": 0.3}}, "needs numbered storms"),
        ({"measures.it": {"kind": "forte.strengthen", "elements": "sea"}}, "changes nothing"),
        ({"measures.it": {"kind": "forte.strengthen", "elements": "lake", "harden_to": 0}}, "finds no"),
        ({"measures.it": {"kind": "forte.closures", "elements": "lake", "open_probability": 0}}, "no reach with gates"),
        ({"measures.it": {"kind": "forte.pumps", "area": "farms", "capacity": 1}}, "has no pumps yet"),
    ],
)
def test_bad_input_is_refused_when_it_loads(district, changes, words):
    with pytest.raises(rd.InputError) as refusal:
        district(changes)
    assert words in str(refusal.value)


def test_reaches_are_not_quietly_left_to_the_default_aggregator(district):
    study = district({"analyses": {}})
    assert "has no effect without an event tree" in str(study.replace(aggregator=None).problems()[0])
    assert not study.changed({"aggregator": {"kind": "series"}}).problems()
