site_name: surrogate-metrics
site_description: Decide an A/B test whose outcome has matured for only some users.
site_dir: build/site
use_directory_urls: false  # So that the built pages also open from a folder.
theme:
  name: mkdocs
  highlightjs: false  # It would be fetched from another site.
extra_css: [site.css]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Overview: index.md
  - Tutorial: tutorial.md
  - Guides:
      - recipes.md
      - analyze.md
      - sooner.md
      - launch.md
      - forecast.md
  - Reference:
      - options.md
      - warnings.md
      - inputs.md
      - reference.md
      - methods.md
      - performance.md
  - The study:
      - reproducing.md
      - clusters.md
      - extending.md
