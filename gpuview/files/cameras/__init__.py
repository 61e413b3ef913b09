"""Reading calibrated views from COLMAP's text files or a transforms.json."""
