"""The headers that only tables of fish have, in the form that `labels.simplified` gives."""

RECORD_HEADERS = ("recordtype", "recordheader", "record_type")  # each DATRAS table starts with one
# Each column of ICES DATRAS under all its names, from 2010 to today. The first is wacli's own.
DATRAS_NAMES = (
    ("age", "agerings", "individualage"),
    ("length", "lngtclas", "lngtclass", "lengthclass"),
    ("length_code", "lngtcode", "lengthcode"),
    ("weight", "indwgt", "individualweight"),
    ("sex", "individualsex", "speciessex"),
    ("number_at_length", "noatalk", "canoatlngt", "noatlngt", "hlnoatlngt", "numberatlength"),
    ("plus_group", "plusgr", "ageplusgroup"),
    ("record_type", "recordtype", "recordheader"),
    ("species_code", "speccode", "speciescode"),
    ("species_code_type", "speccodetype", "speciescodetype"),
    ("valid_aphia", "validaphiaid", "aphiaid"),
    ("species_validity", "specval", "speciesvalidity"),
    ("subsampling_factor", "subfactor", "subsamplingfactor"),
    ("ship", "platform"),
    ("station", "stno", "stationname"),
    ("haul_number", "haulno", "haulnumber"),
    ("haul_duration", "hauldur", "haulduration"),
    ("haul_validity", "haulval", "haulvalidity"),
    ("data_type", "datatype"),
)
# One of these shows that a table is from DATRAS.
DATRAS_MARKS = frozenset({
    "lngtcode", "lngtclas", "lngtclass", "noatalk", "canoatlngt", "hlnoatlngt", "noatlngt",
    "recordheader", "hauldur",
})  # fmt: skip

# These may hold a fish's own number, or a factor that raises it to the catch, instead of a count.
DOUBTFUL_COUNT_NAMES = frozenset({
    "no", "nos", "num", "number", "nombre", "raising_factor", "expansion_factor", "qty",
    "quantity", "nb", "nr",
})  # fmt: skip
# A count may also be headed by one of each, as in 'NoOfFish' or 'NbIndiv'.
HOW_MANY_WORDS = (
    "n", "no", "nos", "nb", "nbr", "nr", "num", "number", "numbers", "count", "qty", "nombre",
    "numero", "antall", "antal", "anzahl", "aantal",
)  # fmt: skip
COUNTED_WORDS = (
    "fish", "fishes", "ind", "inds", "indiv", "indivs", "individuals", "individus", "individuos",
    "specimens", "animals", "measured", "sampled", "aged", "weighed", "at_length", "poissons",
    "peces", "fisk", "fische",
)  # fmt: skip
MEAN_WORDS = frozenset({"mean", "avg", "average", "meanweight", "meanlength", "moyen", "moyenne"})
SD_WORDS = frozenset({"sd", "std", "stdev", "stddev"})
SE_WORDS = frozenset({"se", "sem", "stderr"})

HAUL_NAMES = ("haul", "tow", "trawl", "trip", "set", "station", "trait", "lance", "hol", "stasjon")
HAUL_QUALIFIERS = ("id", "no", "nr", "num", "number", "code", "name", "join", "key", "fishing")
STAGE_WORDS = frozenset({"maturity", "mat", "mature", "stage", "maturite", "stade", "madurez"})

MONTH_NAMES = ("month", "mon", "mois", "mes", "monat", "maned", "manad")
DAY_OF_YEAR_NAMES = ("doy", "yday", "day_of_year", "julian_day")
DATE_WORDS = frozenset({"date", "datetime", "timestamp", "datum", "dato", "fecha"})
# A change in the mix of any of these can move a mean.
SAMPLING_NAMES = (
    "sex", "source", "gear", "fleet", "fishery", "metier", "survey", "country", "season", "quarter",
    "gender", "data_type", "sample_type",
)  # fmt: skip
# These leave the meaning of such a name as it is, as in 'gear_code' or 'CatchMonth'.
QUALIFIERS = (
    "type", "code", "cd", "id", "name", "label", "desc", "category", "group", "class", "no", "num",
    "number", "data", "sample", "sampled", "sampling", "catch", "capture", "collection", "landing",
    "fishing", "fish", "haul", "tow", "trip", "survey", "of",
)  # fmt: skip
