site_name: gpuview
site_description: Headless 3D rendering to colour, metric depth and pick IDs, checked against a CPU reference
strict: true
# So that site/index.html also opens from the disk.
use_directory_urls: false

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

hooks: [ci/manual_hooks.py]
extra_css: [style.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_options:
              returns_multiple_items: false
              returns_named_value: false
              warn_missing_types: false
            docstring_section_style: list
            # In this order, so that the constructors of dataclasses exist when defaults are read.
            extensions: [dataclasses, ci/manual_defaults.py]
            group_by_category: false
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

nav:
  - Overview: index.md
  - Tutorial: tutorial.md
  - Set-up: setup.md
  - Commands: commands.md
  - The viewer: viewer.md
  - Glossary: glossary.md
  - Drawing:
      - Scenes: scenes.md
      - Meshes: meshes.md
      - Cameras: cameras.md
      - Lens distortion: distortion.md
      - Materials: materials.md
      - Lighting: lighting.md
      - Shadows: shadows.md
      - Model files: models.md
      - glTF: gltf.md
      - Animation: animation.md
      - Transforms and geometry: geometry.md
  - Results:
      - Frames: frames.md
      - Picking: picking.md
      - Ground truth: ground-truth.md
  - Data sets:
      - Batches: batches.md
      - Data set formats: data-set-formats.md
      - Camera files: camera-files.md
      - Threads and processes: processes.md
  - Existing programs:
      - OpenGL programs: classic.md
      - pyrender scripts: pyrender.md
  - Checking:
      - Rendering tests: testing.md
      - Verification: verify.md
      - Your own graphics code: diagnosis.md
      - Error bounds: bounds.md
      - Drivers: drivers.md
      - Speed: speed.md
  - API reference:
      - Contents: api/index.md
      - Rendering: api/rendering.md
      - Frames: api/frames.md
      - Picking: api/picking.md
      - Scenes: api/scenes.md
      - Meshes: api/meshes.md
      - Materials and lights: api/materials.md
      - Cameras: api/cameras.md
      - Transforms: api/transforms.md
      - Geometry and colours: api/geometry.md
      - Checking: api/checking.md
      - pytest fixtures: api/pytest.md
      - OpenGL programs: api/legacy.md
      - pyrender scripts: api/pyrender.md
  - Project:
      - Changelog: changelog.md
      - Contributing: contributing.md
      - Architecture: architecture.md
      - Development: development.md
      - Licence: license.md
