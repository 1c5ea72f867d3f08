"""Every subgame-perfect outcome of the horizontal auction, by visiting each stage's whole grid.

Backward induction that keeps one equilibrium per subgame loses outcomes. This keeps them all:
stage bids and a continuation make an equilibrium when no owner gains by any other bids followed
by the continuation that is worst for it.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from itertools import product, zip_longest
from typing import NamedTuple

import numpy as np

from auctionlab.auctions.bids import slice_menus
from auctionlab.auctions.horizontal import Award, Path, SliceAuction, State
from auctionlab.auctions.pricing import BY_ACCEPTED_BIDS
from auctionlab.equilibria.enumeration.blocks import (
    Array,
    Strategies,
    chosen,
    first_of_each,
    plants_by_axis,
)
from auctionlab.equilibria.horizontal.stages import NoEquilibrium, Plan, end_of_day, stage_profits
from auctionlab.errors import NotCoveredError, TooLargeError
from auctionlab.exact import ZERO, common_denominator, show_count, total
from auctionlab.games.normal_form import integer_type
from auctionlab.market.merit_order import Bid
from auctionlab.market.model import Market, fleets
from auctionlab.market.price_takers import players
from auctionlab.questions.expressions import BIDS, Quantity
from auctionlab.watch import Watch

MAX_PROFILES = 200_000_000
MAX_OUTCOMES = 200_000
_BLOCK = 2**18
# Setting up a subgame takes about as long as visiting this many profiles.
_SUBGAME_OVERHEAD = 5_000


class _Outcome(NamedTuple):
    """`sales` holds each slice's expected heights and what is asked of it, then the expected cost."""

    plan: Plan
    sales: tuple[Fraction, ...]


class _Kind(NamedTuple):
    """Profiles that put each plant below, at or above the marginal bid alike."""

    bids: tuple[Bid, ...]
    draws: Sequence[tuple[Fraction, Award]]
    heights: tuple[Fraction, ...]
    cost: Fraction


class _Continuation(NamedTuple):
    paths: tuple[Path | None, ...]
    values: tuple[Fraction, ...]
    sales: tuple[Fraction, ...]


def _add(
    sums: Sequence[Fraction], chance: Fraction, values: tuple[Fraction, ...]
) -> tuple[Fraction, ...]:
    if chance == 1:
        return values
    return tuple(s + chance * value for s, value in zip_longest(sums, values, fillvalue=ZERO))


class _StageTable:
    """A bid is `base` plus a whole number of `unit`s: its *level*. Offers need not be on the grid."""

    def __init__(self, rules: SliceAuction, state: State, watch: Watch) -> None:
        self.rules, self.state, self.watch = rules, state, watch
        grid, self.out = rules.grid, rules.grid.top + 1
        menus = slice_menus(rules, state)
        self.strategies = Strategies(plants_by_axis(rules.market), menus, 1, self.out)
        height = rules.slices[state.slice].height
        unit = common_denominator([height, *state.left])
        self._height, self._left = int(height * unit), [int(left * unit) for left in state.left]
        offers = {plant: own[state.slice] for plant, own in rules.offers.items()}
        self.base = min([grid.floor, *offers.values()])
        self._per_tick = common_denominator(
            (bid - grid.floor) / grid.spacing for bid in offers.values()
        )
        self.unit = grid.spacing / self._per_tick
        self._offers = {plant: self._level(bid) for plant, bid in offers.items()}
        self._adders = [int(adder / self.unit) for adder in rules.adders[state.slice]]
        self._ceiling = max(-1, self._level(rules.ceilings[state.slice]))
        self.highest = max([self._level(grid.bid(self.out)), *self._offers.values()])
        self._dtype = integer_type(
            2
            * max(
                3 ** len(state.left) * (self.highest + max(self._adders) + 1),
                self._height + sum(self._left),
            )
        )
        self.kinds: dict[int, _Kind] = {}

    def _level(self, bid: Fraction) -> int:
        return (bid - self.base) // self.unit

    def _levels(self, numbers: list[Array]) -> list[Array]:
        (steps,) = self.strategies.steps(numbers, self._dtype)
        floor = self._level(self.rules.grid.floor)
        return [
            np.full_like(step, self._offers[p])
            if p in self._offers
            else floor + step * self._per_tick
            for p, step in enumerate(steps)
        ]

    def bids(self, numbers: Sequence[int]) -> tuple[Bid, ...]:
        (steps,) = self.strategies.profile(numbers)
        return tuple(None if step == self.out else self.rules.grid.bid(step) for step in steps)

    def classify(self, numbers: list[Array]) -> tuple[Array, list[Array], Array]:
        """Each profile's kind, the bids' levels, and the marginal one (-1 in a shortage)."""
        steps = self._levels(numbers)
        offered = [
            (step <= self._ceiling).astype(self._dtype) * left
            for step, left in zip(steps, self._left, strict=True)
        ]
        ranked = [step + adder for step, adder in zip(steps, self._adders, strict=True)]
        shape = np.broadcast_shapes(*(axis.shape for axis in numbers))
        kind, level = np.zeros(shape, self._dtype), np.zeros(shape, self._dtype)
        for own, room in zip(ranked, offered, strict=True):
            below = sum((bid < own) * amount for bid, amount in zip(ranked, offered, strict=True))
            up_to = sum((bid <= own) * amount for bid, amount in zip(ranked, offered, strict=True))
            accepted = (room > 0) & (below < self._height)
            marginal = accepted & (up_to >= self._height)
            kind = kind * 3 + accepted.astype(self._dtype) + marginal.astype(self._dtype)
            level = np.maximum(level, marginal * (own + 1))
        if self.rules.market.horizontal.dutch:
            kind = kind + level * 3 ** len(steps)
        return kind, steps, level - 1

    def telling_bids(
        self, numbers: list[Array], kind: _Kind, asked: Sequence[Quantity]
    ) -> list[Array]:
        """Among profiles of one kind, the bids on which these quantities depend."""
        steps, out, columns = self._levels(numbers), self._level(self.rules.grid.bid(self.out)), []
        for quantity in asked:
            if quantity.kind in BIDS:
                own = steps[self.rules.market.names.index(quantity.name)]
                columns.append(own == out if quantity.kind == "out" else own)
            else:
                accepted = [step for step, won in zip(steps, kind.heights, strict=True) if won]
                is_uniform = self.rules.pricing == "uniform" and accepted
                columns += [reduce(np.maximum, accepted)] if is_uniform else accepted
        return columns

    def list_kinds(self) -> None:
        self.strategies.refuse_beyond(MAX_PROFILES, _BLOCK)
        for _, numbers in self.strategies.blocks(_BLOCK, self.watch):
            kinds = self.classify(numbers)[0]
            for code, place in zip(*np.unique(kinds, return_index=True), strict=True):
                if code not in self.kinds:
                    self.watch.step()
                    places = np.unravel_index(place, kinds.shape)
                    bids = self.bids(
                        [axis.ravel()[p] for axis, p in zip(numbers, places, strict=True)]
                    )
                    draws = self.rules.draws(self.state, bids)
                    heights = _mean([(chance, award.heights) for chance, award in draws])
                    cost = total(chance * total(award.costs) for chance, award in draws)
                    self.kinds[int(code)] = _Kind(bids, draws, heights, cost)


def _mean(lottery: Sequence[tuple[Fraction, Sequence[Fraction]]]) -> tuple[Fraction, ...]:
    if len(lottery) == 1:
        return tuple(lottery[0][1])
    return tuple(
        map(total, zip(*([c * value for value in values] for c, values in lottery), strict=True))
    )


class HorizontalEnumeration:
    """With `profiles` it keeps every path of bids. Otherwise it keeps one for each dispatch,
    profits and values of the quantities `asked`."""

    def __init__(
        self,
        rules: SliceAuction,
        watch: Watch,
        *,
        profiles: bool = False,
        asked: Collection[Quantity] = (),
    ) -> None:
        if rules.pricing not in BY_ACCEPTED_BIDS:
            raise NotCoveredError.of(
                f"the horizontal auction with {rules.pricing} pricing", "enumeration"
            )
        self.rules, self.watch, self._profiles, self._asked = rules, watch, profiles, asked
        self._end = end_of_day(rules.market)
        self._tables: dict[State, _StageTable] = {}
        self._history: dict[State, tuple[tuple[Bid, ...], ...]] = {rules.start: ()}
        self._outcomes: dict[State, list[_Outcome]] = {}
        self._punishments: dict[State, list[Plan]] = {}
        self._map_subgames()

    def _map_subgames(self) -> None:
        work, layer = 0, [self.rules.start]
        while layer:
            tables = {state: _StageTable(self.rules, state, self.watch) for state in layer}
            self._tables |= tables
            work += sum(table.strategies.count + _SUBGAME_OVERHEAD for table in tables.values())
            if work > MAX_PROFILES:
                profiles = sum(table.strategies.count for table in self._tables.values())
                raise TooLargeError(
                    f"enumeration would visit at least {show_count(profiles)} bid profiles in "
                    f"{len(self._tables):,} or more subgames, which is beyond its limit"
                )
            layer = []
            for state, table in tables.items():
                self.watch.step(f"listing the subgames of slice {state.slice + 1}")
                table.list_kinds()
                for kind in table.kinds.values():
                    for _, award in kind.draws:
                        if not self.rules.is_over(award.next) and award.next not in self._history:
                            self._history[award.next] = (*self._history[state], kind.bids)
                            layer.append(award.next)

    def punishments(self, state: State) -> Sequence[Plan]:
        return self._end if self.rules.is_over(state) else self._punishments[state]

    def equilibria(self) -> Iterator[Path]:
        self.solve_later_subgames()
        for outcome in self._equilibria(self.rules.start):
            assert outcome.plan.path is not None
            yield outcome.plan.path

    def solve_later_subgames(self) -> None:
        for state in reversed(list(self._tables)[1:]):
            if state not in self._outcomes:
                self.watch.step(f"solved {len(self._outcomes)} of {len(self._tables)} subgames")
                outcomes = list(self._equilibria(state))
                if not outcomes:
                    raise NoEquilibrium(state, self._history[state])
                self._outcomes[state] = outcomes
                self._punishments[state] = [
                    min((outcome.plan for outcome in outcomes), key=lambda plan: plan.values[owner])
                    for owner in range(len(self._end))
                ]

    def _later(self, award: Award) -> Sequence[_Outcome]:
        return self._outcomes.get(award.next) or [_Outcome(self._end[0], (ZERO,))]

    def _continuations(self, kind: _Kind) -> Iterable[_Continuation]:
        """Each choice of an equilibrium after every draw, merging those with equal expectations."""
        so_far = [_Continuation((), (), ())]
        for chance, award in kind.draws:
            _refuse_many_outcomes(len(so_far) * len(self._later(award)))
            longer: dict[object, _Continuation] = {}
            for (paths, values, sales), (plan, more) in product(so_far, self._later(award)):
                self.watch.step()
                found = _Continuation(
                    (*paths, plan.path),
                    _add(values, chance, plan.values),
                    _add(sales, chance, more),
                )
                longer.setdefault(len(longer) if self._profiles else found[1:], found)
            so_far = list(longer.values())
        return so_far

    def _highest_values(self, kind: _Kind) -> tuple[Fraction, ...]:
        values = (
            (c, zip(*(o.plan.values for o in self._later(award)), strict=True))
            for c, award in kind.draws
        )
        return _mean([(chance, list(map(max, by_owner))) for chance, by_owner in values])

    def _equilibria(self, state: State) -> Iterator[_Outcome]:
        table, market = self._tables[state], self.rules.market
        payoffs = _StagePayoffs(table, self)
        seen: set[object] = set()
        asked = [
            quantity
            for quantity in self._asked
            if (quantity.kind == "payment" and quantity.name)
            or (quantity.kind in ("price", *BIDS) and quantity.position == state.slice)
        ]
        for numbers, regrets in table.strategies.regrets(payoffs, _BLOCK, self.watch):
            codes = table.classify(numbers)[0]
            for code in np.unique(codes).tolist():
                kind, here = table.kinds[code], codes == code
                flat, gains = chosen(numbers, here), [regret[here] for regret in regrets]
                if not payoffs.deterred(code, gains, self._highest_values(kind)).any():
                    continue
                for after, later, later_sales in self._continuations(kind):
                    if not (holds := payoffs.deterred(code, gains, later)).any():
                        continue
                    stable = [axis[holds] for axis in flat]
                    places: Iterable[int] = range(holds.sum())
                    if not self._profiles:
                        telling = table.telling_bids(stable, kind, asked)
                        places = first_of_each([*payoffs(stable), *telling])
                    for place in places:
                        bids = table.bids([axis[place] for axis in stable])
                        draws = self.rules.draws(state, bids)
                        now = stage_profits(market, draws)
                        answers = _mean([(c, _answers(market, asked, bids, a)) for c, a in draws])
                        cost = kind.cost + later_sales[-1]
                        sales = (*kind.heights, *answers, *later_sales[:-1], cost)
                        values = tuple(a + b for a, b in zip(now, later, strict=True))
                        key = len(seen) if self._profiles else (sales, values)
                        if key not in seen:
                            seen.add(key)
                            _refuse_many_outcomes(len(seen))
                            yield _Outcome(Plan(Path(bids, after), values), sales)


def _answers(
    market: Market, asked: Sequence[Quantity], bids: Sequence[Bid], award: Award
) -> list[Fraction]:
    """For each quantity: whether it has a value in this slice, and that value."""
    answers = []
    for kind, name, _ in asked:
        found = award.price
        if kind != "price":
            found = (award.payments if kind == "payment" else bids)[market.names.index(name)]
        answers += [Fraction(found is not None), ZERO if kind == "out" else found or ZERO]
    return answers


def _refuse_many_outcomes(count: int) -> None:
    if count > MAX_OUTCOMES:
        raise TooLargeError(
            f"a subgame has more than {MAX_OUTCOMES:,} outcomes to keep; try fewer slices or bids"
        )


class _StagePayoffs:
    """Stage profit plus each player's punishment afterwards, for arrays of profiles, in integers."""

    def __init__(self, table: _StageTable, subgames: HorizontalEnumeration) -> None:
        self._table, rules = table, table.rules
        self._fleets, self._players = fleets(rules.market), players(rules.market)
        self._codes = sorted(table.kinds)
        self.punishment: dict[int, tuple[Fraction, ...]] = {}
        fixed, slopes = [], []
        for code in self._codes:
            kind = table.kinds[code]
            later = [(chance, subgames.punishments(award.next)) for chance, award in kind.draws]
            self.punishment[code] = _mean(
                [(c, [p.values[o] for o, p in enumerate(plans)]) for c, plans in later]
            )
            costs = _mean([(chance, award.costs) for chance, award in kind.draws])
            short = total(kind.heights) < rules.slices[table.state.slice].height
            capped = short and rules.pricing == "uniform"
            price = rules.ceilings[table.state.slice] if capped else table.base
            slopes.append([ZERO if capped else height * table.unit for height in kind.heights])
            fixed.append(
                [
                    punishment + total(kind.heights[p] * price - costs[p] for p in fleet)
                    for fleet, punishment in zip(self._fleets, self.punishment[code], strict=True)
                ]
            )
        self.scale = common_denominator(value for row in fixed + slopes for value in row)
        most = (
            max(abs(value) for row in fixed for value in row)
            + max(map(total, slopes)) * table.highest
        )
        self.bound = int(2 * most * self.scale) + table.highest
        self._dtype = integer_type(self.bound)
        self._fixed, self._slopes = (
            np.array([[int(value * self.scale) for value in row] for row in rows], self._dtype).T
            for rows in (fixed, slopes)
        )

    def deterred(self, code: int, gains: Sequence[Array], later: Sequence[Fraction]) -> Array:
        """Where no owner's gain exceeds what it would forfeit by being punished."""
        stakes = (later[owner] - self.punishment[code][owner] for owner in self._players)
        limits = [min(self.bound, int(stake * self.scale)) for stake in stakes]
        holds: Array = reduce(np.logical_and, map(np.less_equal, gains, limits))
        return holds

    def __call__(self, numbers: list[Array]) -> list[Array]:
        codes, steps, level = self._table.classify(numbers)
        kinds = np.searchsorted(np.array(self._codes, codes.dtype), codes)
        paid = [level] * len(steps) if self._table.rules.pricing == "uniform" else steps
        return [
            sum(
                (self._slopes[p][kinds] * paid[p].astype(self._dtype) for p in self._fleets[o]),
                self._fixed[o][kinds],
            )
            for o in self._players
        ]
