"""Selecting, ranking, recommending and comparing stored runs. Nothing here draws or writes."""
