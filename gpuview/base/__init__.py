"""What every layer needs: array types, argument checks, limits, colours and text tables."""
