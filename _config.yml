# Jupyter Book's settings. btlib's extension runs the notebooks and gives Sphinx a staged copy of book/.
title: Backtrack recovery by RNA polymerases
author: The btlib developers
copyright: ""
logo: _static/logo.svg
exclude_patterns: [_static, _templates]

execute:
  execute_notebooks: "off" # papermill has run them

parse:
  myst_enable_extensions: [amsmath, attrs_block, attrs_inline, colon_fence, deflist, dollarmath, smartquotes]

# Give a URL, here or with --repository, and the repository, edit and Binder buttons appear.
repository:
  url: ""
  path_to_book: book
  branch: main
launch_buttons:
  notebook_interface: jupyterlab
  binderhub_url: https://mybinder.org

html:
  favicon: _static/logo.svg
  home_page_in_navbar: false # the logo leads there
  use_multitoc_numbering: false
  extra_footer: >-
    An independent reproduction of Roldán, Lisica, Sánchez-Taltavull and Grill (2016),
    by the btlib developers. The paper's authors did not write this book.

latex:
  use_jupyterbook_latex: false # the PDF is printed by Chromium

bibtex_bibfiles: [references.bib]

sphinx:
  recursive_update: true
  config:
    # Jupyter Book's own list, less Thebe and the comment services, which need a network.
    extensions:
      - myst_nb
      - sphinx_book_theme
      - sphinx_copybutton
      - sphinx_design
      - sphinx_external_toc
      - sphinxcontrib.bibtex
      - sphinx.ext.mathjax
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - btlib.publishing.extension
    project: btlib
    language: en
    numfig: false # figures and equations keep the paper's numbers
    templates_path: [_templates]
    html_show_copyright: false
    html_use_index: false
    html_theme_options:
      navbar_persistent: [] # or there are two search boxes, and the phone menu stays shut
      footer_content_items: [extra-footer.html]
      use_fullscreen_button: false
      pygments_dark_style: github-dark-high-contrast
      pygments_light_style: a11y-high-contrast-light
      logo: { text: Backtrack recovery by RNA polymerases }
    mathjax_path: mathjax/tex-chtml.js # btlib/publishing/assets.py puts it in the site
    mathjax3_config:
      options: { menuOptions: { settings: { inTabOrder: false } } } # or each formula is a Tab stop
    myst_heading_anchors: 3
    myst_ref_domains: [std] # a figure may share its name with the function that draws it
    nb_merge_streams: true
    nb_render_markdown_format: myst
    bibtex_reference_style: btlib
    bibtex_default_style: plain
    bibtex_cite_id: "cite-{key}"
    default_role: literal
    # An address that once had a page, and the page to which it leads whenever it has none.
    btlib_moved:
      code/btlib-plots-beyond: beyond/cutoff
      code/btlib-plots-design: guide/fitting
      code/btlib-plots-enzyme: introduction
      code/btlib-plots-evidence: claims
      code/btlib-plots-fit: guide/fitting
      code/btlib-plots-lattice: hopping-distribution
      code/btlib-plots-means: hopping-mean
      code/btlib-plots-overview: index
      code/btlib-plots-recording: introduction
      code/btlib-plots-recovery: hopping-distribution
      code/btlib-plots-spectral: appendix-a
      code/btlib-plots-trace: guide/traces
    autodoc_member_order: bysource
    autodoc_typehints: none
    autodoc_preserve_defaults: true
    napoleon_use_ivar: true
    napoleon_attr_annotations: false # NumPy's array types spelt out would bury the text
    napoleon_use_rtype: false
