"""ChordFormer (Akram et al.): a Conformer under the six-part structured chord."""
