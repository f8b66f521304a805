"""Lapse contagion: the dynamic contagion process of Barsotti, Milhaud and Salhi (2016)."""
