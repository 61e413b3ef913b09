// Screen quads need the depth and stencil tests alone.

void main() {}
