"""The picture of a membrane's fit."""
