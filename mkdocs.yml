site_name: keelstat
strict: true
use_directory_urls: false  # so that site/index.html opens from the disk
theme:
  name: readthedocs
  highlightjs: false  # it would be downloaded
  navigation_depth: 2
extra_css: [manual.css]
hooks: [manual/hooks.py]  # the navigation, the front page and the reference
markdown_extensions: [tables, fenced_code, def_list]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
