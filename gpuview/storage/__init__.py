"""Reading and writing bytes: whole files, images and NumPy archives."""
