// The occlusion query needs the depth test alone.

void main() {}
