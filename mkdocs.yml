site_name: interply
# So that the built site also opens from a folder.
use_directory_urls: false
theme:
  font: false
  features: [content.code.copy, navigation.sections]
markdown_extensions: [tables, toc, pymdownx.highlight, pymdownx.superfences]
nav:
  - index.md
  - tutorial.md
  - glossary.md
  - Guides:
      - guides/timber_panel.md
      - guides/timber_floor.md
      - guides/timber_concrete.md
      - guides/steel_concrete.md
      - guides/glass.md
      - guides/pane.md
      - guides/balustrade.md
      - guides/sandwich.md
      - guides/lightest.md
      - guides/gradients.md
      - guides/coupon.md
      - guides/end_notched.md
      - guides/double_cantilever.md
      - guides/flexure.md
      - guides/bonded_plate.md
      - guides/lap_joint.md
      - guides/warpage.md
  - Describe your structure:
      - study.md
      - models.md
      - materials.md
      - supports.md
      - design.md
      - laminates.md
      - vibration.md
      - interfaces.md
      - peel.md
      - plates.md
      - conventions.md
  - Get your answer:
      - results.md
      - queries.md
      - questions.md
      - optimize.md
      - reliability.md
      - report.md
      - calibration.md
      - tables.md
      - large.md
  - Look things up:
      - validation.md
      - keys.md
      - api.md
      - jax.md
      - theory.md
      - numerics.md
      - performance.md
      - development.md
