# Edit this file at the top level. nbdev reads a copy in nbs/, which tools/docs.py makes.
# Paths are relative to nbs/.
# A page that is not listed here is linked from the page for contributors.
project:
  type: website
  output-dir: _docs

website:
  title: wildsvar
  search: true
  page-navigation: true
  sidebar:
    style: floating
    collapse-level: 1
    contents:
      - index.ipynb
      - 00_start.ipynb
      - explorer/00_launch.ipynb
      - section: Guides
        contents:
          - guide/01_own_data.ipynb
          - guide/02_choices.ipynb
          - guide/03_schemes.ipynb
          - guide/04_weak_instruments.ipynb
          - guide/05_proxy.ipynb
          - guide/06_multipliers.ipynb
          - guide/17_panels.ipynb
          - guide/07_tests.ipynb
          - guide/08_tables.ipynb
          - cli/00_command.ipynb
          - guide/09_coming_from.ipynb
          - guide/11_limits.ipynb
      - section: The paper
        contents:
          - method/00_var.ipynb
          - method/03_projections.ipynb
          - method/01_unit_roots.ipynb
          - method/04_hac.ipynb
          - method/05_bootstrap.ipynb
          - method/07_smoothing.ipynb
          - method/09_weighting.ipynb
          - method/06_bands.ipynb
          - method/10_identification.ipynb
          - method/11_instruments.ipynb
          - method/12_anderson_rubin.ipynb
          - method/13_shares.ipynb
          - guide/15_exercises.ipynb
          - guide/14_notation.ipynb
      - section: What we added
        contents:
          - calibration/00_overview.ipynb
          - calibration/01_worlds.ipynb
          - calibration/05_correction.ipynb
          - calibration/08_calibrating.ipynb
          - method/25_jackknife.ipynb
          - schemes/04_volatility.ipynb
          - schemes/06_direct.ipynb
          - schemes/15_short_run.ipynb
          - schemes/08_long_run.ipynb
          - schemes/11_signs.ipynb
          - schemes/14_custom.ipynb
          - analysis/08_decomposing.ipynb
          - panel/00_lesson.ipynb
      - section: Studies
        contents:
          - studies/03_ar1.ipynb
          - studies/04_smets_wouters_experiment.ipynb
          - studies/00_us_monetary_policy.ipynb
          - studies/02_us_coverage.ipynb
          - studies/22_coverage.ipynb
          - studies/09_monte_carlo.ipynb
          - data/00_datasets.ipynb
          - data/02_events.ipynb
      - section: Reference
        contents:
          - 01_api.ipynb
          - reference/00_fit.ipynb
          - reference/01_responses.ipynb
          - reference/02_shocks.ipynb
          - reference/03_tools.ipynb
          - reference/04_datasets.ipynb
          - reference/05_monte_carlo.ipynb
          - guide/10_speed.ipynb
          - guide/13_upgrading.ipynb
          - guide/16_bibliography.ipynb
          - guide/12_contributing.ipynb

format:
  html:
    theme: cosmo
    toc: true
    html-math-method: katex
    css: site.css
    grid:
      body-width: 900px
