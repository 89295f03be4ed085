"""Results as reports, and reports as text, a page or a figure.

Each result's module (`analysis`, `monitor`, `launch`, `plan`, `record`, `backtest`) has a function
`report`, which lists its `blocks`. The writers `text`, `page` and `figure` know only blocks.
"""
