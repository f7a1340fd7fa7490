site_name: interply
strict: true
# So that the built site also opens from a folder.
use_directory_urls: false
exclude_docs: "*.py"
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            show_root_heading: true
            show_source: false
            show_bases: false
            members: false
            docstring_options: { warn_unknown_params: false, warn_missing_types: false }
markdown_extensions: [pymdownx.highlight, pymdownx.superfences]
validation: { anchors: warn, omitted_files: warn }
nav:
  - index.md
  - Guides:
      - guides/coupon.md
      - guides/timber_panel.md
      - guides/timber_concrete.md
      - guides/steel_concrete.md
      - guides/glass.md
      - guides/pane.md
      - guides/balustrade.md
      - guides/timber_floor.md
      - guides/sandwich.md
      - guides/end_notched.md
      - guides/bonded_plate.md
      - guides/lap_joint.md
      - guides/double_cantilever.md
      - guides/warpage.md
      - guides/flexure.md
      - guides/gradients.md
  - Reference:
      - study.md
      - keys.md
      - materials.md
      - supports.md
      - design.md
      - report.md
      - laminates.md
      - vibration.md
      - interfaces.md
      - peel.md
      - plates.md
      - models.md
      - conventions.md
      - results.md
      - questions.md
      - queries.md
      - calibration.md
      - tables.md
      - large.md
      - jax.md
      - api.md
      - theory.md
      - performance.md
      - development.md
