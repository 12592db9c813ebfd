"""The wear processor: wheel readings in, remaining lives and wheel alerts out."""
