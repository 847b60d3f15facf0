site_name: chordzoo
site_description: The model zoo for automatic chord recognition
strict: true
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 3
extra_css: [site/tables.css]
exclude_docs: |
  /site/*.py
  __pycache__
hooks: [docs/site/hooks.py]
watch: [README.md, CONTRIBUTING.md, chordzoo]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions:
  - pymdownx.highlight: { noclasses: true }
  - pymdownx.superfences
  - toc: { permalink: true }
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_options: { returns_multiple_items: false, warn_missing_types: false }
            docstring_section_style: list
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false
nav:
  - Start here: index.md
  - Playing:
      - charts.md
      - musicians.md
      - player.md
      - beats.md
      - web.md
      - scores.md
      - troubleshooting.md
  - Building:
      - recognizing.md
      - live.md
      - onnx.md
      - files.md
      - migrating.md
      - api.md
  - Models:
      - models.md
      - equichord.md
      - equichord-roman.md
      - papers/btc.md
      - papers/cnn-crf.md
      - papers/chordformer.md
      - papers/seq2seq.md
      - papers/harmony-transformer.md
      - papers/baselines.md
  - Research:
      - data.md
      - fine-tuning.md
      - training.md
      - evaluation.md
      - publishing.md
      - plugins.md
  - The project:
      - architecture.md
      - contributing.md
      - credits.md
