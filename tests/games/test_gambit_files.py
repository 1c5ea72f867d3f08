import json
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import auctionlab as al
from tests import reference
from tests.generators import market

PAYOFFS = (
    'NFG 1 R "A \\"game\\"" { "Row" "Column" } { 3 2 }\n"a comment"\n1 1/2  0 2  0 2\n1.5 1  0 3  '
    "2e0 -.25\n"
)
OUTCOMES = """NFG 1 R "" { "Row" "Column" }
{ { "up" "mid" "" } { "left" "right" } }
{ { "a" 1, 1/2 } { "b" 0, 2 } { "" 1.5 1 } { "" 0, 3 } { "" 2, -0.25 } }
1 2 2 3 4 5
"""
SMALL = market([3, 1], ("X", 2, 1, 0), ("X", 1, 0, 1), ("Y", 2, 0, "1/3"), cap=2, ties="pro-rata")
AWKWARD = replace(
    SMALL,
    name='"é\\',
    plants=[
        replace(p, name=f'{p.name} "ñ\\', owner={"X": "é  \\", "Y": "e \\"}[p.owner])
        for p in SMALL.plants
    ],
)


@pytest.mark.parametrize("text", [PAYOFFS, OUTCOMES])
def test_both_forms(tmp_path, text):
    (path := tmp_path / "g.nfg").write_text(text)
    game = al.load_game(path)
    assert [table.tolist() for table in game.to_numpy(exact=True)] == [
        [[1, 1.5], [0, 0], [0, 2]],
        [[0.5, 1], [2, 3], [2, -0.25]],
    ]
    assert game.players == ("Row", "Column")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PAYOFFS[:-8], "line 4: expected one of 12 payoffs, but the file ends"),
        (PAYOFFS + "7", "line 5: expected the end of the file"),
        (PAYOFFS.replace("1/2", "1/0"), "line 3: .* divides by zero"),
        (PAYOFFS.replace("{ 3 2 }", "{ 99999 99999 }"), "19,999,600,002 payoffs"),
        (PAYOFFS.replace("{ 3 2 }", "{ 3 0 }"), "line 1: expected a number of strategies"),
        (OUTCOMES.replace("4 5", "4 6"), "line 4: expected an outcome's number from 0 to 5"),
        ('NFG 1 R "open', "never closed"),
        ("EFG 2 R", "expected 'NFG'"),
    ],
)
def test_malformed_files_name_the_line(tmp_path, text, message):
    (path := tmp_path / "g.nfg").write_text(text)
    with pytest.raises(al.InputError, match=message):
        al.load_game(path)


@given(
    st.sampled_from([PAYOFFS, OUTCOMES]),
    st.integers(0, 120),
    st.integers(0, 9),
    st.text('{}" \\,/.e-09\n', max_size=4),
)
def test_damage_gives_an_answer_or_an_input_error(tmp_path, text, start, length, insert):
    (path := tmp_path / "g.nfg").write_text(text[:start] + insert + text[start + length :])
    try:
        game = al.load_game(path)
    except al.InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert game.scaled[0].shape == game.shape


def test_an_export_reads_back_with_the_payoffs_of_the_definition(run, tmp_path):
    al.save_market(AWKWARD, file := tmp_path / "m.toml")
    path = tmp_path / "g.nfg"
    assert run("export", file, "--auction", "dsc", "-o", path)[0] == 0
    game, bids = al.load_game(path), [0, 1, 2, None]
    assert game.strategies[0][3] == 'a "n/=0 b "n/=out'
    for (own, other), _ in np.ndenumerate(game.scaled[0]):
        profits = reference.play_day(SMALL, [[bids[own // 4]], [bids[own % 4]], [bids[other]]])[1]
        assert (
            tuple(Fraction(int(table[own, other]), game.scale) for table in game.scaled) == profits
        )
    assert json.loads(run("nash", path, "--json")[1])["complete"]
    assert "Lemke-Howson" in run("nash", path, "--one")[1]


@pytest.mark.parametrize(
    ("auction", "name", "message"),
    [
        ("dsc", "g.nfg", "56,800,235,584"),
        ("horizontal", "g.efg", "leaves"),
        ("horizontal", "g.nfg", ".efg"),
    ],
)
def test_a_refused_export_writes_nothing(run, tmp_path, auction, name, message):
    status, _, err = run(
        "export", al.example("three_firms"), "--auction", auction, "-o", tmp_path / name
    )
    assert (status, list(tmp_path.iterdir())) == (2, [])
    assert message in err


@pytest.fixture
def gambit():
    return pytest.importorskip("pygambit")


@pytest.mark.parametrize("auction", ["dsc", "hsc"])
def test_gambit_finds_the_same_pure_equilibria(gambit, tmp_path, auction):
    al.export(AWKWARD, auction, path := tmp_path / "g.nfg")
    game, labels = gambit.read_nfg(str(path)), al.normal_form(SMALL, auction).strategies
    theirs = {
        " ".join(
            own[[profile[s] for s in player.strategies].index(1)]
            for own, player in zip(labels, game.players, strict=True)
        )
        for profile in gambit.nash.enumpure_solve(game).equilibria
    }
    ours = al.solve(SMALL, auction, profiles=True).equilibria
    assert ours
    assert theirs == {
        " ".join(f"{n}={','.join(map(str, row))}" for n, row in e.bids.items()).replace(
            "None", "out"
        )
        for e in ours
    }


@pytest.mark.parametrize("ties", ["order", "random"])
def test_gambit_reads_the_tree_and_its_equilibria_include_ours(gambit, tmp_path, ties):
    found = market([2, 1], ("Ñ", 1, 0, 0), ("Y", 2, 0, "1/4"), cap=1, ties=ties, withdrawal=False)
    al.export(found, "horizontal", path := tmp_path / "g.efg")
    game = gambit.read_efg(str(path))
    assert game.is_perfect_recall
    theirs = {
        tuple(p.payoff(player) for player in game.players)
        for p in gambit.nash.enumpure_solve(game).equilibria
    }
    assert (
        set()
        < {
            tuple(e.profits.values())
            for e in al.solve(found, "horizontal", profiles=True).equilibria
        }
        <= theirs
    )


def test_the_tree_has_a_leaf_for_each_history(tmp_path):
    al.export(
        market([2, 1], ("X", 2, 0, 0), ("Y", 2, 0, 0), cap=1),
        "horizontal",
        path := tmp_path / "g.efg",
    )
    assert sum(line.startswith("t ") for line in path.read_text().splitlines()) == 9 * 9
