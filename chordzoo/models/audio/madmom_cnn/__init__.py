"""Korzeniowski and Widmer (2016), as released in madmom: a convolutional network and a CRF."""
