"""What every figure shares: its look, its titles and the place of its panels."""
