"""The model of section 2.2: base, cycling and peak load, with a cost for each.

A firm's tranche is the same share of every segment, served by any of its generators. So the
best tranches are a linear programme, and the efficient allocation is that of one merged firm.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar

import z3
from immutabledict import immutabledict

from auctionlab.errors import InputError, unknown
from auctionlab.exact import exact, non_negative, total
from auctionlab.formats.files import PathLike, naming
from auctionlab.formats.market_file import read_toml
from auctionlab.market.fields import label, list_of, store, table
from auctionlab.market.variants import override
from auctionlab.result import Result


def _cost(value: Any, field: str) -> Fraction | None:
    return (
        None if value is None or str(value).lower() in ("inf", "infinity") else exact(value, field)
    )


@dataclass(frozen=True)
class SegmentGenerator:
    """One cost per segment; None or ``inf`` for one that it cannot serve."""

    name: str
    capacity: Fraction
    costs: tuple[Fraction | None, ...]
    owner: str = ""

    def __post_init__(self) -> None:
        store(
            self,
            name=label,
            capacity=non_negative,
            costs=list_of(_cost),
            owner=lambda owner, f: label(owner or self.name, f),
        )


@dataclass(frozen=True)
class SegmentMarket:
    load: tuple[Fraction, ...]
    generators: tuple[SegmentGenerator, ...]

    if TYPE_CHECKING:

        def __init__(self, load: Any, generators: Any) -> None: ...

    def __post_init__(self) -> None:
        store(self, load=list_of(non_negative), generators=list_of(table(SegmentGenerator)))
        if not any(self.load):
            raise InputError("load: give at least one segment with some load")
        if len({generator.name for generator in self.generators}) < max(1, len(self.generators)):
            raise InputError("generators: give at least one, and each a name of its own")
        for generator in self.generators:
            if len(generator.costs) != len(self.load):
                raise InputError(
                    f"generators.{generator.name}.costs: expected {len(self.load)}, one per segment"
                )

    def merged(self, names: Iterable[str]) -> "SegmentMarket":
        """The same market, with these generators in one firm."""
        names, known = list(names), [generator.name for generator in self.generators]
        for name in set(names) - set(known):
            raise InputError(f"merge: {unknown('generator', name, known)}")
        return SegmentMarket(
            self.load,
            [replace(g, owner="+".join(names)) if g.name in names else g for g in self.generators],
        )


@dataclass(frozen=True)
class SegmentResult(Result):
    """The tranche fields are None if no tranches can serve the load. `excluded` firms cannot
    serve every segment."""

    _topic: ClassVar[str] = "tranches"

    least_cost: Fraction
    efficient_allocation: Mapping[str, tuple[Fraction, ...]]
    cost: Fraction | None
    shares: Mapping[str, Fraction] | None
    allocation: Mapping[str, tuple[Fraction, ...]] | None
    excluded: tuple[str, ...]


def load_segments(path: PathLike, *, set: Mapping[str, Any] | None = None) -> SegmentMarket:
    with naming(path):
        return table(SegmentMarket)(override(read_toml(path), set), "")


def _cheapest(
    market: SegmentMarket, firms: Sequence[Sequence[SegmentGenerator]]
) -> tuple[Fraction, Mapping[str, tuple[Fraction, ...]]] | None:
    context = z3.Context()
    outputs = {g.name: [z3.FreshReal(ctx=context) for _ in market.load] for g in market.generators}
    shares = [z3.FreshReal(ctx=context) for _ in firms]
    rules, costs = [z3.Sum(shares) == 1], [z3.RealVal(0, context)]
    for share, firm in zip(shares, firms, strict=True):
        rules += [
            z3.Sum([outputs[g.name][k] for g in firm]) == share * str(load)
            for k, load in enumerate(market.load)
        ]
    for generator in market.generators:
        own = list(zip(outputs[generator.name], generator.costs, strict=True))
        rules += [
            z3.Sum(outputs[generator.name]) <= str(generator.capacity),
            *(x == 0 if c is None else x >= 0 for x, c in own),
        ]
        costs += [x * str(c) for x, c in own if c]
    optimiser, solver, cost = z3.Optimize(ctx=context), z3.Solver(ctx=context), z3.Sum(costs)
    optimiser.add(rules)
    optimiser.minimize(cost)
    if (status := optimiser.check()) == z3.unsat:
        return None
    if status != z3.sat:
        raise KeyboardInterrupt
    model = optimiser.model()
    if solver.check(*rules, cost < model.eval(cost, True)) != z3.unsat:
        raise RuntimeError("z3's optimum could not be confirmed")
    values = {
        name: tuple(Fraction(model.eval(x, True).as_fraction()) for x in own)
        for name, own in outputs.items()
    }
    return Fraction(model.eval(cost, True).as_fraction()), immutabledict(values)


def segments(market: SegmentMarket, *, merge: Iterable[str] = ()) -> SegmentResult:
    """The efficient allocation and the cheapest tranches, exactly, perhaps after a merger."""
    market = market.merged(merge)
    firms = {
        g.owner: [other for other in market.generators if other.owner == g.owner]
        for g in market.generators
    }
    if (efficient := _cheapest(market, [market.generators])) is None:
        raise InputError(
            "load: the generators cannot serve it, for want of capacity or of one that serves a "
            "segment"
        )
    cost, allocation = _cheapest(market, list(firms.values())) or (None, None)
    shares = (
        None
        if allocation is None
        else immutabledict(
            {
                owner: total(x for g in firm for x in allocation[g.name]) / total(market.load)
                for owner, firm in firms.items()
            }
        )
    )
    excluded = (
        o
        for o, firm in firms.items()
        if any(load and all(g.costs[k] is None for g in firm) for k, load in enumerate(market.load))
    )
    return SegmentResult(*efficient, cost, shares, allocation, tuple(excluded))
