"""A song's chords as files for people and for other programs. `formats` lists them, and `writing` writes them."""

import lazy_loader

__getattr__, _, _ = lazy_loader.attach(__name__, submod_attrs={"writing": ["export"], "sheet": ["Sheet"]})
