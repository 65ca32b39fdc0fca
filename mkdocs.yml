site_name: Curbstone
site_description: A US equities exchange that anyone can run, built on the NYSE rulebook
copyright: Curbstone is not affiliated with NYSE or Alpaca.
strict: true
use_directory_urls: false
hooks: [tools/manual/hooks.py]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: material
  font: false
  features: [navigation.tabs, navigation.footer, content.code.copy]
markdown_extensions:
  - toc: {permalink: true}
  - pymdownx.superfences:
      custom_fences:
        - {name: mermaid, class: mermaid, format: !!python/name:pymdownx.superfences.fence_code_format ""}
nav:
  - Start: [index.md, install.md, tutorial.md]
  - Trade: [bots.md, broker.md, live.md, api.md, accounts.md, stream.md, fix.md, kafka.md, console.md]
  - Backtest and study: [backtests.md, recordings.md, simulation.md, studies.md, market-data.md, results.md]
  - Operate: [operations.md, deployment.md, limits.md, monitoring.md, failures.md, upgrades.md, surveillance.md]
  - Rules: [rules.md, order-types.md]
  - Reference: [reference.md, python.md, command-line.md, messages.md, settings.md, performance.md]
  - Internals: [architecture.md, contributing.md]
