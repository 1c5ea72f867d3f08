"""Users' own clearing functions: loading them, helping them, and catching their mistakes."""

import importlib
import linecache
import sys
import sysconfig
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from auctionlab.auctions.outcome import Bids, Outcome
from auctionlab.errors import InputError, unknown
from auctionlab.exact import ZERO, as_typed, exact, show
from auctionlab.formats.files import read_text
from auctionlab.market.buyers import whole_load
from auctionlab.market.copies import unchecked
from auctionlab.market.fields import list_of, optional
from auctionlab.market.keys import market_text
from auctionlab.market.merit_order import accept, accept_in_period, period_tie_order
from auctionlab.market.model import Market, capacities
from auctionlab.market.period_length import per_hour
from auctionlab.market.richer_keys import in_period
from auctionlab.market.scenarios import one_period

_PACKAGE = str(Path(__file__).parents[1])
_LIBRARIES = tuple(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))


class OwnFunctionError(InputError):
    """A user's function failed. `market` is the one that it was given, if any."""

    market: Market | None = None


def blame(what: str, cause: str, market: Market | None) -> OwnFunctionError:
    given = f"\n\nThe market was:\n{market_text(market)}" if market else ""
    error = OwnFunctionError(f"{what} {cause}{given}")
    error.market = market
    return error


@contextmanager
def users_code(describe: Callable[[], str], market: Market | None = None) -> Iterator[None]:
    """Report an exception as the user's, with her own lines of the traceback."""
    try:
        yield
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [
            f
            for f in frames
            if not f.filename.startswith((_PACKAGE, "<frozen", "<string"))
            and "contextlib" not in f.filename
        ]
        lines = "".join(traceback.format_list(own[-5:])).rstrip()
        raise blame(
            describe(), f"raised {type(error).__name__}: {error}\n{lines}".rstrip(), market
        ) from error


def is_users_file(file: str) -> bool:
    return not file.startswith((_PACKAGE, "<frozen", *_LIBRARIES))


def located(file: str, line: int) -> str:
    text = linecache.getline(file, line).strip()
    return f"{Path(file).name}, line {line}" + f": {text:.120}" * bool(text)


def users_line() -> str | None:
    """The line of the user's code that is running now."""
    for frame, line in traceback.walk_stack(sys._getframe()):
        if is_users_file(frame.f_code.co_filename):
            return located(frame.f_code.co_filename, line)
    return None


@contextmanager
def _importing_from(folder: Path) -> Iterator[None]:
    """Let a file import the modules beside it. They are forgotten afterwards, so that the next
    file gets its own, as they then are, and workers are sent their content and not their names."""
    before, caching = set(sys.modules), sys.dont_write_bytecode
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = True
    importlib.invalidate_caches()
    try:
        yield
    finally:
        added = sys.modules.keys() - before
        beside = {name for name in added if _lies_in(folder, sys.modules[name], name)}
        for name in added:
            if name.partition(".")[0] in beside:
                del sys.modules[name]
        sys.path.remove(str(folder))
        sys.dont_write_bytecode = caching


def _lies_in(folder: Path, module: ModuleType, name: str) -> bool:
    places = [*vars(module).get("__path__", ()), vars(module).get("__file__")]
    return str(folder / name) in places or str(folder / f"{name}.py") in places


def load_from_file(spec: str, default: str) -> tuple[Any, dict[str, Any]]:
    """Run ``file.py`` or ``file.py:name``; return the named object and all that the file defines."""
    stem, _, name = spec.rpartition(".py")
    file, name = Path(f"{stem}.py"), name.removeprefix(":") or default
    if not file.is_file():
        raise InputError(f"{file}: there is no such file")
    source, module = read_text(file), ModuleType(f"<{file.stem}>")
    defined, module.__file__ = vars(module), str(file)
    # Dataclasses look their module up while it runs. Afterwards it must be gone, so that workers
    # are sent its functions and not its name.
    sys.modules[module.__name__] = module
    try:
        with _importing_from(file.resolve().parent), users_code(lambda: f"your file {file}"):
            exec(compile(source, file, "exec"), defined)
    finally:
        sys.modules.pop(module.__name__, None)
    if name not in defined:
        raise InputError(
            f"{file}: {unknown('name', name, [key for key in defined if key[0] != '_'])}"
        )
    return defined[name], defined


def names_a_file(value: object) -> bool:
    return isinstance(value, str | Path) and (str(value).endswith(".py") or ".py:" in str(value))


def merit_order(
    market: Market, bids: Mapping[str, Any], load: Any, *, period: int | None = None
) -> dict[str, Fraction]:
    """Each plant's output when one load is filled from the lowest bid up, under the tie rule.

    `bids` has one bid per plant; a plant that is missing, or None, stays out. With a `period`,
    counted from 0, its buyers are served too, on top of the load and up to their values.
    """
    load = exact(load, "load")
    offers = [bids.get(name) for name in market.names]
    if period is None:
        accepted = accept(
            load, offers, capacities(market), period_tie_order(per_hour(market), load)
        )
    elif period in range(len(market.demand)):
        accepted = accept_in_period(
            unchecked(one_period(market, period), demand=(load,)), 0, offers
        )
    else:
        raise InputError(f"period: expected 0 to {len(market.demand) - 1}, got {period!r:.60}")
    return dict(zip(market.names, accepted.quantities, strict=False))


def called(name: str, bids: Bids) -> str:
    """The subject of a sentence about one call of her function."""
    rows = (
        f"{plant} {' '.join('out' if bid is None else as_typed(bid) for bid in row)}"
        for plant, row in bids.items()
    )
    return f"your clearing function {name!r}, on the bids ({', '.join(rows)}),"


def checked_outcome(
    name: str, clear: Callable[[Market, Bids], Any], hourly: bool, market: Market, bids: Bids
) -> Outcome:
    what = partial(called, name, bids)
    with users_code(what, market):
        outcome = clear(market, bids)
    try:
        return _valid(outcome, hourly, market, bids)
    except InputError as error:
        raise blame(what(), f"returned an impossible outcome: {error}", market) from None


def _amount(value: Any, field: str) -> Fraction:
    if isinstance(value, Fraction):
        return value
    if isinstance(value, float) and not value.is_integer():
        raise InputError(
            f"{field} is the float {value!r}, which could decide a tie. Floats come from numbers such "
            "as 0.5, and from an int divided by an int, as in max(x, 0) / 2; write Fraction(1, 2) * ..."
        )
    return exact(value, field)


def _valid(outcome: Any, hourly: bool, market: Market, bids: Bids) -> Outcome:
    if not isinstance(outcome, Outcome) or not all(
        isinstance(m, Mapping) for m in (outcome.dispatch, outcome.payments)
    ):
        raise InputError(
            f"expected an Outcome with a dispatch and payments by plant, got {outcome!r:.60}"
        )
    for name in (*outcome.dispatch, *outcome.payments):
        if name not in market.names:
            raise InputError(unknown("plant", name, market.names))
    periods, dispatch = len(market.demand), {}
    for name, capacity in zip(market.names, capacities(market), strict=True):
        dispatch[name] = outputs = list_of(_amount)(
            outcome.dispatch.get(name, [ZERO] * periods), f"dispatch.{name}"
        )
        if len(outputs) != periods:
            raise InputError(f"dispatch.{name} needs one output for each of {periods} periods")
        for period, output in enumerate(outputs):
            if not 0 <= output <= capacity:
                raise InputError(
                    f"{name} runs at {show(output)} in period {period + 1}, and its capacity is "
                    f"{show(capacity)}"
                )
            if output and bids[name][hourly * period * len(bids[name]) // periods] is None:
                raise InputError(f"{name} runs in period {period + 1}, though it stayed out")
    for period, served in enumerate(zip(*dispatch.values(), strict=True)):
        if sum(served) > (load := whole_load(market, period)):
            raise InputError(
                f"the plants serve {show(sum(served))} in period {period + 1}, and the load is "
                f"{show(load)}"
            )
    prices = list_of(optional(_amount))(outcome.prices, "prices") or (None,) * periods
    if len(prices) != periods:
        raise InputError(f"prices needs one entry for each of {periods} periods")
    for period, price in enumerate(prices) if market.contracts else ():
        is_due = any(in_period(contract.quantity, period) for contract in market.contracts)
        if price is None and is_due and whole_load(market, period):
            raise InputError(
                f"period {period + 1} has no price, and contracts are settled against it"
            )
    payments = {
        name: _amount(outcome.payments.get(name, ZERO), f"payments.{name}") for name in market.names
    }
    return Outcome(dispatch, payments, prices)
