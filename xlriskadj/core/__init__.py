"""The mathematics: arrays in, numbers or frozen dataclasses out."""
