site_name: structalign
site_dir: build/site
use_directory_urls: false # so that the pages also open from disk
theme:
  name: readthedocs
  highlightjs: false # it would come from a CDN
extra_css: [site.css]
validation:
  omitted_files: warn
  anchors: warn
hooks: [.ci/api_page.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            docstring_style: numpy
            docstring_options: { warn_missing_types: false }
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            inherited_members: true
            members_order: source
            show_bases: false
            show_if_no_docstring: true
            show_source: false
            show_labels: false
            separate_signature: true
            show_attribute_values: false
nav:
  - index.md
  - install.md
  - Jobs:
      - compare.md
      - family.md
      - annotate.md
      - cluster.md
      - sites.md
      - designs.md
      - complexes.md
      - other-programs.md
      - glossary.md
  - Going further:
      - inputs.md
      - batch.md
      - viewing.md
      - server.md
      - comparing.md
  - Methods:
      - methods/README.md
      - methods/posterior.md
      - methods/tm.md
      - methods/structal.md
      - methods/fuzzy.md
      - methods/affine.md
      - methods/mapsci.md
      - methods/ssm.md
  - Looking things up:
      - scores.md
      - formats.md
      - reference.md
      - api.md
      - training.md
      - benchmarks.md
      - architecture.md
