title: simverdict
author: The simverdict maintainers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, "**.ipynb_checkpoints"]

# The workflow refreshes the notebooks' outputs, and nbval checks them.
execute:
  execute_notebooks: "off"

bibtex_bibfiles: [references.bib]

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

html:
  use_repository_button: false
  use_issues_button: false

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_reference_style: author_year
    html_static_path: [_static]
    html_css_files: [book.css]
    html_theme_options:
      navbar_persistent: []
    napoleon_attr_annotations: false
    napoleon_use_ivar: true
    napoleon_use_rtype: false
    myst_heading_anchors: 3
    nb_merge_streams: true
