"""The steps on a floor that both a search and a proof take."""
