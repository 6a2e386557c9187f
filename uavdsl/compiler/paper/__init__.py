"""The arc model of Thibbotuwawa et al. (2020): a baseline for studies, for small missions."""
