"""What every layer uses: checks of input, and how a result describes itself."""
