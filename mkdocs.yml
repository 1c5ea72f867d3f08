site_name: auctionlab
site_description: An exact laboratory for the game theory of electricity auctions
strict: true
use_directory_urls: false
validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn
theme:
  name: material
  font: false
  features: [navigation.tabs, navigation.indexes, content.code.copy, search.highlight]
extra_css: [site.css]
hooks: [tools/site_hooks.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: null
            heading_level: 3
            members: false
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
markdown_extensions:
  - tables
  - toc: { permalink: true }
  - pymdownx.superfences
  - pymdownx.arithmatex: { generic: true }
nav:
  - Home: README.md
  - Learn:
      - tutorial.md
      - Gallery:
          - gallery/README.md
          - gallery/undercutting.md
          - gallery/limited-capacity.md
          - gallery/pay-as-bid.md
          - gallery/fringe-and-buyers.md
          - gallery/forward-contracts.md
          - gallery/uncertain-load.md
          - gallery/one-among-takers.md
          - gallery/coarse-tick.md
          - gallery/minimum-output.md
          - gallery/nodal-and-zonal.md
          - gallery/five-buses.md
          - gallery/real-hour.md
          - gallery/elmaghraby-oren.md
          - gallery/kotsan-douglas.md
          - gallery/negrete-pincetic.md
          - gallery/munoz.md
          - gallery/visudhiphan.md
  - How to:
      - own-market.md
      - questions.md
      - own-auction.md
      - own-conjecture.md
      - propositions.md
      - continuous-bids.md
      - richer-markets.md
      - central-commitment.md
      - networks.md
      - large-fleets.md
      - real-data.md
      - exploring.md
      - studies.md
      - commitment.md
  - Reference:
      - files.md
      - reference.md
      - library.md
      - performance.md
      - contributing.md
  - Theory:
      - methods.md
      - theory/grids.md
      - theory/tracing.md
      - theory/large-fleets.md
      - theory/symbols.md
      - theory/mixed.md
      - theory/studies.md
      - theory/glossary.md
      - The papers' claims:
          - Elmaghraby and Oren: proofs/elmaghraby-oren/index.md
          - Kotsan and Douglas: proofs/kotsan-douglas/index.md
          - Negrete-Pincetic and others: proofs/negrete-pincetic/index.md
          - Munoz and others: proofs/munoz/index.md
          - Visudhiphan and others: proofs/visudhiphan/index.md
