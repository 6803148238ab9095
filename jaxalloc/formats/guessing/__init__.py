"""From a book to a mapping, by the vocabulary of its titles and headings, and by its values."""
