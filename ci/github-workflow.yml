# Copy to .github/workflows/ in a project whose tests use gpuview. No display or GPU is needed.
name: rendering tests
on: [push, pull_request]

jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.10"  # or later
      - name: Install Mesa
        run: |
          sudo apt-get update
          sudo apt-get install -y --no-install-recommends libegl1 libegl-mesa0 libgl1-mesa-dri
      - name: Install Python packages
        # List gpuview in requirements.txt by its git URL: gpuview-gl @ git+https://...
        run: pip install -r requirements.txt pytest
      - run: gpuview doctor
      - run: pytest
