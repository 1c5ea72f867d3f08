from .auctions.auction import Auction as Auction
from .auctions.outcome import Outcome as Outcome
from .equilibria.checking import check as check
from .equilibria.results import Check as Check
from .equilibria.results import Comparison as Comparison
from .equilibria.results import Equilibrium as Equilibrium
from .equilibria.results import Solution as Solution
from .equilibria.solving import compare as compare
from .equilibria.solving import solve as solve
from .errors import InputError as InputError
from .errors import TooLargeError as TooLargeError
from .formats.example_files import example as example
from .formats.json_files import to_json as to_json
from .formats.market_file import load_market as load_market
from .formats.market_file import save_market as save_market
from .market.least_cost import least_cost_dispatch as least_cost_dispatch
from .market.model import BidGrid as BidGrid
from .market.model import Horizontal as Horizontal
from .market.model import Market as Market
from .market.model import Plant as Plant
from .market.model import Rules as Rules
from .market.model import Tariff as Tariff
from .watch import Interrupted as Interrupted

__version__: str
