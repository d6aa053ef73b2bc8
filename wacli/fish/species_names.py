"""The names of the fish that are most often aged in DATRAS, whose files may have only codes."""

# The English name, the scientific name, and the codes of WoRMS and of ITIS.
_SPECIES = (
    ("anchovy", "Engraulis encrasicolus", 126426, 161831),
    ("anglerfish", "Lophius piscatorius", 126555, 164501),
    ("blue whiting", "Micromesistius poutassou", 126439, 164774),
    ("brill", "Scophthalmus rhombus", 127150, 172749),
    ("cod", "Gadus morhua", 126436, 164712),
    ("dab", "Limanda limanda", 127139, 172881),
    ("flounder", "Platichthys flesus", 127141, 172894),
    ("haddock", "Melanogrammus aeglefinus", 126437, 164744),
    ("hake", "Merluccius merluccius", 126484, 164795),
    ("herring", "Clupea harengus", 126417, 161722),
    ("horse mackerel", "Trachurus trachurus", 126822, 168588),
    ("lemon sole", "Microstomus kitt", 127140, 172888),
    ("ling", "Molva molva", 126461, 164760),
    ("mackerel", "Scomber scombrus", 127023, 172414),
    ("megrim", "Lepidorhombus whiffiagonis", 127146, 172835),
    ("norway pout", "Trisopterus esmarkii", 126444, 164756),
    ("plaice", "Pleuronectes platessa", 127143, 172902),
    ("pollack", "Pollachius pollachius", 126440, 164728),
    ("saithe", "Pollachius virens", 126441, 164727),
    ("sardine", "Sardina pilchardus", 126421, 161813),
    ("sole", "Solea solea", 127160, 173002),
    ("sprat", "Sprattus sprattus", 126425, 161789),
    ("turbot", "Scophthalmus maximus", 127149, 616195),
    ("whiting", "Merlangius merlangus", 126438, 164758),
    ("witch", "Glyptocephalus cynoglossus", 127136, 172873),
)

CODES_BY_NAME = {name.casefold(): row[2:] for row in _SPECIES for name in row[:2]}
NAME_BY_CODE = {str(code): row[0] for row in _SPECIES for code in row[2:]}
