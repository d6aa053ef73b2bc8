"""Individual fish: means at age, growth, length-weight and life history."""
