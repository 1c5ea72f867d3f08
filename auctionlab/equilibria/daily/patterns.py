"""The DSC patterns that simple deviations do not rule out, each with a range for its prices.

Suppose that lower rival bids never help (see `solver`). A *block* is the loads that share a
marginal plant, and so a price. In a canonical equilibrium:

1. No plant sells below its variable cost. Bidding that cost instead would lose nothing.
2. Each running plant covers its own start-up. Without it, its owner's others earn no less.
3. If no rival bids just behind a marginal plant, it bids just under the next one, or the cap.
   Their two prices are then *glued*.
4. No plant gains by stepping just ahead of a marginal rival. That leaves the higher blocks alone if
   the plant is full in the next one, or is idle and this is the peak. If it is the next marginal
   plant and the prices are glued, it costs a few ticks there. Each case gives the price a ceiling.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from operator import gt, mul
from typing import NamedTuple

from auctionlab.equilibria.replies.patterns import Cut, Pattern, refuse_many_patterns
from auctionlab.equilibria.replies.supply_curves import VerticalGame
from auctionlab.exact import Exact
from auctionlab.market.plant_sets import members


class Ceiling(NamedTuple):
    """`apart` holds only for a price more than two ticks above that of the block below."""

    always: int
    apart: int

    def given(self, highs_below: Sequence[int]) -> int:
        return min(self.always, max(self.apart, highs_below[-1] + 2 if highs_below else 0))


class Block:
    """The loads from the `first`, in rising order, that one cut serves."""

    def __init__(self, game: VerticalGame, first: int, cut: Cut, loads: int) -> None:
        (part,) = game.parts
        assert part
        assert part.accounts
        tender, accounts, top = part.tender, part.accounts, game.grid.top
        self._tender, self._accounts, self._top = tender, accounts, top
        self.cut, self.loads, self.running = cut, loads, cut.full | cut.marginal
        self.is_peak = first + loads == len(tender.needs)
        self._full, self.marginal = members(cut.full), next(iter(members(cut.marginal)), None)
        filled = sum(tender.sizes[plant] for plant in self._full)
        # What the full plants leave of each load, and the number of its periods.
        self._rests = [
            (tender.needs[k] - filled, accounts.periods[k]) for k in range(first, first + loads)
        ]
        self._earlier, self._periods = sum(accounts.periods[:first]), sum(n for _, n in self._rests)
        self.energies = [
            self._periods * size * (cut.full >> plant & 1)
            for plant, size in enumerate(tender.sizes)
        ]
        self.lowest, self.own = top, 0
        if (marginal := self.marginal) is not None:
            self.energies[marginal] = sum(rest * n for rest, n in self._rests)
            self.own = sum(
                1 << p for p in tender.bidders if accounts.owners[p] == accounts.owners[marginal]
            )
            self.lowest = self._paying(
                marginal, self.energies[marginal], self.is_peak * game.startups.costs[marginal]
            )
        self._rivals_behind = [p for p in tender.bidders if not (self.running | self.own) >> p & 1]
        self.lowest = max(
            self.lowest,
            0 if self._rivals_behind or not self.is_peak else top,
            *(self._paying(plant, 1, 0) for plant in self._full),
        )
        self.cost = sum(
            cost * energy for cost, energy in zip(accounts.costs, self.energies, strict=True)
        )
        self.ceiling = cache(self._ceiling)
        idle = (
            self.ceiling(p, game.startups.costs[p]) for p in self._rivals_behind if self.is_peak
        )
        self.entry = Ceiling(*map(min, zip((top, top), (top, top), *idle, strict=True)))

    def _paying(self, plant: int, energy: int, amount: Exact) -> int:
        """The lowest price at which this energy earns the amount over its variable cost."""
        return -int(
            (self._accounts.margins[plant] * energy - amount) // (self._accounts.tick * energy)
        )

    def _ceiling(
        self, plant: int, charge: Exact, glued: "Block | None" = None, ticks: int = 0
    ) -> Ceiling:
        """Rule 4, for a plant that pays this charge, or is marginal in a block that many ticks up."""
        tender, accounts = self._tender, self._accounts
        size, low = tender.sizes[plant], tender.menus[plant].low
        own = [other for other in self._full if accounts.owners[other] == accounts.owners[plant]]
        held = sum(tender.sizes[other] for other in own)
        step = 0 if self.marginal is None else tender.gap(plant, self.marginal)
        won = sum(min(size, rest) * n for rest, n in self._rests)
        # Where the plant becomes marginal, its owner's full plants lose that step.
        lost = charge + accounts.tick * step * held * sum(
            n for rest, n in self._rests if size >= rest
        )
        # If it passes lower bids too, it may lower their prices and displace its owner's plants.
        displaced = min(size, held) * self._earlier
        displaced += sum(min(held, max(0, size - rest)) * n for rest, n in self._rests)
        if glued:
            assert self.marginal is not None
            for rest, n in glued._rests:
                lost += accounts.tick * (step + ticks) * (held + rest) * n
                displaced += min(held, max(0, size - rest - tender.sizes[self.marginal])) * n
        dearer = max([0, *(accounts.margins[other] - accounts.margins[plant] for other in own)])
        at_worst = (
            lost + accounts.tick * step * (held * self._earlier + displaced) + dearer * displaced
        )
        always, apart = (
            max(low, self._paying(plant, won, loss + 1) - 1 + step) for loss in (at_worst, lost)
        )
        return Ceiling(always, max([apart, *(tender.menus[other].low + 1 for other in self._full)]))


class Candidate(NamedTuple):
    """Each block's price lies from `lows` to `highs`. In a shortage it is the cap."""

    cost: Exact
    blocks: tuple[Block, ...]
    lows: Sequence[int]
    highs: Sequence[int]

    @property
    def pattern(self) -> Pattern:
        return tuple(block.cut for block in self.blocks for _ in range(block.loads))


class _Chain(NamedTuple):
    """The blocks so far. The last has no high yet, as that depends on the next.

    `spreads` says how far each price can lie under the next.
    """

    blocks: tuple[Block, ...]
    lows: tuple[int, ...]
    highs: tuple[int, ...]
    spreads: tuple[int, ...]


class Candidates:
    def __init__(self, game: VerticalGame) -> None:
        (part,) = game.parts
        assert part
        assert part.accounts
        self._game, self._tender, self._accounts = game, part.tender, part.accounts
        self._top = game.grid.top
        for load in range(len(part.tender.needs)):
            refuse_many_patterns(part.tender, part.tender.next_cuts(load, 0))
        self._blocks_after = cache(self._list_blocks)
        self._block = cache(lambda *key: Block(game, *key))

    def __iter__(self) -> Iterator[Candidate]:
        for _, blocks in self._blocks_after(0, 0):
            for block in blocks:
                yield from self._extend(_Chain((block,), (block.lowest,), (), ()), block.loads)

    def _list_blocks(self, served: int, taken: int) -> list[tuple[list[int], list[Block]]]:
        """The next blocks, by the plants that become full in them."""
        found: dict[int, list[Block]] = {}
        for cut, loads in self._tender.next_cuts(served, taken):
            self._game.watch.step()
            if (block := self._block(served, cut, loads)).lowest <= block.entry.always:
                found.setdefault(cut.full & ~taken, []).append(block)
        return [(members(added), blocks) for added, blocks in found.items()]

    def _extend(self, chain: _Chain, served: int) -> Iterator[Candidate]:
        blocks, lows, highs, spreads = chain
        last = blocks[-1]
        if last.is_peak:
            if found := self._narrowed(chain):
                yield found
            return
        self._game.watch.step("listing the ways to fill the loads")
        assert last.marginal is not None
        bearable = {
            plant: last.ceiling(plant, 0).given(highs)
            for plant in self._tender.bidders
            if not (last.running | last.own) >> plant & 1
        }
        for added, following in self._blocks_after(served, last.running):
            rivals = [bearable[plant] for plant in added if plant in bearable]
            most = min([self._top, *rivals])
            for block in following if most >= lows[-1] else ():
                high, spread = most, self._top if rivals else 2
                if not rivals and block.marginal is not None:
                    spread = 2 if added else self._tender.gap(last.marginal, block.marginal)
                    if block.marginal in bearable:
                        high = min(
                            most, last.ceiling(block.marginal, 0, block, spread).given(highs)
                        )
                low = max(lows[-1], block.lowest)
                if lows[-1] <= high and low <= min(high + spread, block.entry.always):
                    longer = _Chain(
                        (*blocks, block), (*lows, low), (*highs, high), (*spreads, spread)
                    )
                    yield from self._extend(longer, served + block.loads)

    def _narrowed(self, chain: _Chain) -> Candidate | None:
        """Pass bounds between neighbouring blocks, and apply rule 2 at the highest prices."""
        blocks, peak, accounts = chain.blocks, chain.blocks[-1], self._accounts
        lows, highs = list(chain.lows), [*chain.highs, peak.entry.given(chain.highs)]
        for k, spread in enumerate(chain.spreads):
            highs[k + 1] = min(highs[k + 1], highs[k] + spread)
        for k in reversed(range(len(chain.spreads))):
            highs[k], lows[k] = min(highs[k : k + 2]), max(lows[k], lows[k + 1] - chain.spreads[k])
        if any(map(gt, lows, highs)):
            return None
        for plant in members(peak.running):
            energies = [block.energies[plant] for block in blocks]
            spare = accounts.margins[plant] * sum(energies) - self._game.startups.costs[plant]
            spare += accounts.tick * sum(map(mul, energies, highs))
            if spare < 0:
                return None
            for k, energy in enumerate(energies):
                if energy:
                    lows[k] = max(lows[k], highs[k] - int(spare // (energy * accounts.tick)))
        cost = self._game.startups.cost(peak.running) + sum(block.cost for block in blocks)
        return Candidate(cost, blocks, lows, highs)
