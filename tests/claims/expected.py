"""Each claim's source and verdict. The verdicts on the papers were computed independently."""

_TABLE = {
    "elmaghraby-oren": {
        "paper proved": "proposition-5 table-2 break-even",
        "paper verified": "proposition-6 figure-10 uplift",
        "paper refuted": "proposition-7 table-3 inefficient-dispatches price-order",
        "reading verified": "two-base-plants",
        "reading refuted": "efficient-dispatch proposition-7-existence several-winners",
        "ours proved": "efficient-dispatch-repaired price-order-repaired two-slices",
        "ours supported": "proposition-7-repaired",
        "ours refuted": "proposition-7-fine-tick proposition-7-no-bids-below-cost "
        "proposition-7-one-plant-any-tick",
    },
    "kotsan-douglas": {
        "paper proved": "no-tariff conditional-efficiency linear-winner vickrey-profit",
        "paper unverifiable": "any-number-strategic",
        "reading proved": "strategic-efficient strategic-stable",
        "reading verified": "any-number-linear",
        "reading refuted": "any-rate least-bid-efficient least-bid-stable any-number-least-bid "
        "linear-cost-term vickrey-profit-always",
        "ours proved": "least-bid-window least-bid-never-efficient least-bid-never-stable "
        "linear-equilibria linear-efficient-repaired",
        "ours refuted": "no-tariff-with-a-floor linear-efficient",
    },
    "negrete-pincetic": {
        "paper proved": "optimality-conditions proposition-2 proposition-3 linear-case",
        "paper verified": "example-inefficiency example-exclusion example-concentration",
        "paper refuted": "proposition-1 proposition-4",
        "paper unverifiable": "table-1",
        "reading refuted": "different-generators homogeneous-mix variable-load",
        "ours proved": "proposition-1-repaired",
        "ours supported": "proposition-4-repaired variable-load-repaired",
    },
    "munoz": {
        "paper verified": "table-1 ranking-at-1400 ranking-depends take-or-pay zero-rule "
        "production-credit",
        "paper refuted": "table-1-welfare ranking-at-1200 equation-8 start-cost",
        "reading verified": "peaking-tilt",
        "reading refuted": "pivotal-count",
    },
    "visudhiphan": {
        "paper verified": "price-above-merit price-below-merit false-detection low-off-peak-bids "
        "split-blocks lower-minimum",
        "paper refuted": "equation-4 equation-5",
        "paper unverifiable": "example-3a",
        "reading verified": "example-3a-effect",
        "reading refuted": "lower-maximum",
        "ours proved": "equation-5-repaired",
        "ours refuted": "withholding",
    },
}
EXPECTED = {
    f"{paper}/{name}": tuple(kind.split())
    for paper, kinds in _TABLE.items()
    for kind, names in kinds.items()
    for name in names.split()
}

# Figures that the evidence must give.
FIGURES = {
    "elmaghraby-oren/proposition-7": ["least cost is 90", "costs 105", "and 136"],
    "kotsan-douglas/linear-efficient": [
        "1/2 at bids (3, 3) and 1/2 at bids (4, 4)",
        "1/4 it gets no",
    ],
    "negrete-pincetic/homogeneous-mix": ["price of 1.", "by 1/9 for the equal fleet, and by 0"],
    "munoz/table-1": ["15 are rounded correctly and 2 cut off"],
    "munoz/table-1-welfare": ["~1.203"],
    "munoz/zero-rule": ["loses 3080", "(5, 0) against the efficient (27, 5)", "efficient (5, -20)"],
    "visudhiphan/equation-4": ["a cost of 3 and a price of 2", "1 in market I, and 2 in market II"],
    "visudhiphan/lower-maximum": ["price is 2", "from 4 to 0", "from 8 to 10"],
    "visudhiphan/withholding": ["goes from 3 to 2", "merit order from 2 to 2"],
}
