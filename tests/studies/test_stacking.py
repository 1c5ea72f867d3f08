"""`clear`, on small files in the operators' layouts and on their real ones."""

import json
from fractions import Fraction

import pytest

import auctionlab as al

ISO_NE = """"C","A made-up offer report"
"H","Day","Trading Interval","Masked Lead Participant ID","Masked Asset ID","Economic Maximum",\
"Economic Minimum","Segment 1 Price","Segment 1 MW","Segment 2 Price","Segment 2 MW","Unit Status"
"H","Date","String","Number","Number","Number","Number","$","MW","$","MW","String"
"D","03/04/2031","01",7,1,8.0,0,1.00,8.0,,,ECONOMIC
"D","03/04/2031","01",8,2,8.0,3,2.00,6.0,5.00,9.0,MUST_RUN
"D","03/04/2031","01",9,3,50.0,0,0.50,50.0,,,UNAVAILABLE
"D","03/04/2031","02",7,1,8.0,0,3.00,8.0,,,ECONOMIC
"T","4 lines"
"""
OMIE = """Un título;;;;;;;;

Hora;Fecha;Pais;Unidad;Tipo Oferta;Energía Compra/Venta;Precio Compra/Venta;Ofertada (O)/Casada (C);
1;04/03/2031;MI;;C;1.500,0;18,030;O;
1;04/03/2031;MI;;C;400,0;2,000;O;
1;04/03/2031;MI;;V;1.000,5;0;O;
1;04/03/2031;MI;;V;900,0;4,125;O;
1;04/03/2031;MI;;C;1.400,0;18,030;C;
1;04/03/2031;MI;;V;1.400,0;5,250;C;
;;;;;;;;
"""


def omie(*rows):
    """A row is (hour, area, side, energy, price, state)."""
    lines = ("{};04/03/2031;{};;{};{};{};{};\n".format(*row) for row in rows)
    return "".join([*OMIE.splitlines(keepends=True)[:3], *lines, ";;;;;;;;\n"])


SPLIT = omie(
    *(
        (hour, area, side, energy, price, state)
        for hour, area, load, cost in [(7, "MI", 9, 11), (8, "ES", 6, 13), (8, "PT", 2, 17)]
        for state, offered in (("O", 30), ("C", load))
        for side, energy, price in (("C", load, 99), ("V", offered, cost))
    )
)


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="cp1252"):
        (path := tmp_path / "offers.txt").write_text(text, encoding=encoding, newline="\r\n")
        return path

    return save


@pytest.mark.parametrize(
    ("options", "price", "quantity"),
    [
        ({"demand": 8}, 1, 8),
        ({"demand": 15}, 5, 15),
        ({"demand": 20}, 5, 16),
        ({"demand": 10, "uplift": 1, "imports": 2}, 1, 7),
        ({"demand": 10, "uplift": 1, "imports": -2}, 2, 11),
        ({"demand": 11, "must_run": True}, 1, 11),
    ],
)
def test_offers_are_stacked_against_the_net_load(saved, options, price, quantity):
    found = al.clear(saved(ISO_NE), hour=1, **options)
    assert (found.price, found.quantity) == (price, quantity)


def test_owners_and_what_was_set_aside_are_reported(saved):
    found = al.clear(saved(ISO_NE), demand=[9, 4])
    assert found.price == (2, 3)
    assert (found.hours[0].concentration.hhi, found.hours[0].concentration.pivotal) == (
        5000,
        ("7", "8"),
    )
    assert [note.split()[:3] for note in found.notes] == [
        ["1", "rows", "offer"],
        ["1", "rows", "of"],
    ]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_omie_curves_cross(saved, encoding):
    offered, matched = (al.clear(saved(OMIE, encoding), matched=m) for m in (False, True))
    assert (offered.price, offered.quantity) == (Fraction("4.125"), 1500)
    assert (matched.price, matched.quantity) == (Fraction("5.25"), 1400)


@pytest.mark.parametrize("matched", [False, True])
@pytest.mark.parametrize("rows", [[8], [3, 5], [5, 3]])
def test_a_partly_filled_buyer_sets_the_price(saved, matched, rows):
    offered = [("C", 4, 99), *(("C", size, 45) for size in rows), ("V", 7, 12), ("V", 9, 70)]
    got = [("C", 4, 99), ("C", 3, 45), ("V", 7, 12)]
    text = omie(*((1, "MI", *row, "O") for row in offered), *((1, "MI", *row, "C") for row in got))
    found = al.clear(saved(text), matched=matched)
    assert (found.price, found.quantity) == (45, 7)


@pytest.mark.parametrize("matched", [False, True])
def test_a_split_hour_has_a_price_for_each_area(saved, matched):
    found = al.clear(path := saved(SPLIT), matched=matched)
    assert [(h.hour, h.area, h.price, h.quantity) for h in found.hours] == [
        ("7", "MI", 11, 9),
        ("8", "ES", 13, 6),
        ("8", "PT", 17, 2),
    ]
    assert al.clear(path, matched=matched, hour=7, demand=3).price == 11
    assert al.clear(path, matched=matched, area="PT", demand=[3, 1]).price == (11, 17)


def test_a_table_of_loads_must_have_the_offers_hours(saved, run, tmp_path):
    for hours, status in (((7, 8), 0), ((8, 9), 2)):
        (table := tmp_path / "d.csv").write_text("hour,demand\n{},3\n{},1\n".format(*hours))
        assert run("clear", saved(SPLIT), "--area", "pt", "--demand", table)[0] == status


def test_matched_rows_alone_cannot_show_a_partly_filled_buyer(saved):
    text = omie((1, "MI", "C", 3, 45, "C"), (1, "MI", "V", 3, 12, "C"))
    assert "may be too low" in al.clear(saved(text), matched=True).notes[0]


def test_spaces_around_cells_change_nothing(saved):
    assert al.clear(saved(OMIE.replace(";", " ; "))) == al.clear(saved(OMIE))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (ISO_NE[:-40], {"demand": 1}, "cut short"),
        (ISO_NE.replace("4 lines", "5 lines"), {"demand": 1}, "cut short"),
        (ISO_NE.replace("MUST_RUN", "MAYBE"), {"demand": 1}, "line 5: unknown unit status"),
        (ISO_NE.replace("5.00,9.0", "5.00,"), {"demand": 1}, "line 5: Segment 2 MW"),
        (ISO_NE, {}, "give a load"),
        (ISO_NE, {"demand": [1, 2, 3]}, "3 values, but the file has 2 hours"),
        (ISO_NE, {"demand": 1, "hour": 9}, "unknown hour"),
        (OMIE[:-30], {}, "cut short"),
        (OMIE.replace("1;04", "one;04", 1), {}, "line 4: 'one' is not an hour"),
        (OMIE.replace("900,0", "900.0"), {}, "line 7: energy"),
        (OMIE.replace("04/03/2031;MI;;V;900", "05/03/2031;MI;;V;900"), {}, "several days"),
        (OMIE.replace("MI;;V;900", "PT;;V;900"), {}, "price areas"),
        (SPLIT, {"demand": 5}, "hour 8 is split"),
        (SPLIT, {"area": "FR"}, "in hour 8, unknown area"),
        (ISO_NE, {"demand": 1, "area": "ES"}, "no price areas"),
        pytest.param(OMIE + ";" * 100_000, {}, "100,000 characters", id="endless line"),
        ("hour,price\n1,2\n", {}, "neither"),
    ],
)
def test_a_damaged_file_is_refused(saved, text, options, message):
    with pytest.raises(al.InputError, match=message):
        al.clear(saved(text), **options)


def test_the_real_omie_curves(real_data, run):
    path = real_data / "omie" / "OfferAndDemandCurve_1_20090102.TXT"
    for flags, expected in (([], ("4.994", "25347.1")), (["--matched"], ("5.369", "25312.1"))):
        found = json.loads(run("clear", path, "--json", *flags)[1])
        assert (Fraction(found["price"]), Fraction(found["quantity"])) == tuple(
            map(Fraction, expected)
        )


def test_the_real_iso_new_england_report(real_data):
    found = al.clear(real_data / "iso-ne" / "hbdayaheadenergyoffer_20250624.csv", demand=20_000)
    assert found.quantity == (20_000,) * 24
    assert "816 rows of unavailable units are left out" in found.notes


def test_an_hour_is_saved_as_a_market(saved, tmp_path):
    file = tmp_path / "hour.toml"
    cleared = al.clear(saved(ISO_NE), hour=1, demand=11, imports=1, cap=4, save_market=file)
    market = al.load_market(file)
    assert [(p.name, p.owner, p.capacity, p.variable_cost) for p in market.plants] == [
        ("unit1_1", "7", 8, 1),
        ("unit2_1", "8", 6, 2),
        ("unit2_2", "8", 2, 5),
    ]
    assert (market.demand, market.bids) == ((10,), al.BidGrid(floor=0, cap=4, tick="continuous"))
    assert market.rules == al.Rules(ties="cost", below_cost=False)
    assert [note[:25] for note in cleared.saved_market.notes] == [
        "Offers are taken as costs",
        "1 of the blocks cost more",
    ]
    with pytest.raises(al.InputError, match="one hour"):
        al.clear(saved(ISO_NE), demand=11, cap=4, save_market=file)
