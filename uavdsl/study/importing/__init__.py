"""Problems in other formats, written as missions."""
