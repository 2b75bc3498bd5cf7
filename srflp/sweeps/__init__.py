"""The steps of a dynamic program that both a search and a proof take."""
