"""φ and y as they come on topics or in arrays, and their pairing."""
